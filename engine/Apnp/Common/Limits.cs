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

    /// <summary>Checks that a picture can be restored at a scale.</summary>
    /// <param name="width">The input's width in pixels.</param>
    /// <param name="height">The height of one input frame.</param>
    /// <param name="scale">The enlargement.</param>
    /// <param name="frames">The number of frames in one call.</param>
    /// <exception cref="InvalidOptionException">The scale is out of range.</exception>
    /// <exception cref="InvalidPictureException">The picture is empty, or its result is past the limits.</exception>
    public static void CheckSize(long width, long height, int scale = 1, int frames = 1)
    {
        CheckRange("the scale", scale, 1, Scale);
        if (width < 1 || height < 1)
        {
            throw new InvalidPictureException(Invariant($"a picture of {width} × {height} is empty"));
        }

        if (Math.Max(width, height) > Side / scale || (double)width * height * scale * scale * frames > Pixels)
        {
            var enlarged = scale > 1 ? Invariant($" at scale {scale}") : "";
            var batched = frames > 1 ? Invariant($" in a batch of {frames}") : "";
            var limit = Invariant($"{Pixels / 1_000_000} megapixels and {Side} pixels a side");
            throw new InvalidPictureException(
                Invariant($"{width} × {height}{enlarged}{batched} is past the limit of {limit}; crop or split it")
            );
        }
    }

    /// <summary>Returns the value, once it has passed <see cref="CheckRange"/>.</summary>
    internal static float InRange(string what, float value, float least, float most)
    {
        CheckRange(what, value, least, most);
        return value;
    }

    internal static void CheckRange(string what, double value, double least, double most)
    {
        if (!(value >= least && value <= most))
        {
            throw new InvalidOptionException(Invariant($"{what} must be from {least:G6} to {most:G6}, not {value:G6}"));
        }
    }
}
