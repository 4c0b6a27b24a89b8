using static System.FormattableString;

namespace Apnp;

/// <summary>The largest inputs that are accepted. Anything past them is refused before memory is taken.</summary>
public static class Limits
{
    /// <summary>Pixels in a result, over all the frames of a batch.</summary>
    public static long Pixels => 250_000_000;

    /// <summary>Pixels along one side of a result.</summary>
    public static int Side => 100_000;

    /// <summary>Pixels along one side of a PSF, without the empty canvas around it.</summary>
    public static int PsfSide => 1023;

    /// <summary>The enlargement.</summary>
    public static int Scale => 8;

    /// <summary>Iterations of the loop.</summary>
    public static int Iterations => 1000;

    /// <summary>Throws <see cref="InvalidPictureException"/> unless a picture of this size can be restored at this scale.</summary>
    public static void CheckSize(long width, long height, int scale = 1, int frames = 1)
    {
        CheckRange("the scale", scale, 1, Scale);
        if (width < 1 || height < 1)
        {
            throw new InvalidPictureException(Invariant($"a picture of {width} × {height} is empty"));
        }

        if (Math.Max(width, height) > Side / scale || (double)width * height * scale * scale * frames > Pixels)
        {
            var times =
                (scale > 1 ? Invariant($" at scale {scale}") : "")
                + (frames > 1 ? Invariant($" in a batch of {frames}") : "");
            throw new InvalidPictureException(
                Invariant(
                    $"{width} × {height}{times} is past the limit of {Pixels / 1_000_000} megapixels and {Side} pixels a side; crop or split it"
                )
            );
        }
    }

    internal static void CheckRange(string what, double value, double least, double most)
    {
        if (!(value >= least && value <= most))
        {
            throw new InvalidOptionException(Invariant($"{what} must be from {least:G6} to {most:G6}, not {value:G6}"));
        }
    }
}
