using Apnp.Images;

namespace Apnp.Measure.Noise;

/// <summary>
/// Lossy compression removes the fine noise that an estimate looks for, and adds its own at the low frequencies that
/// deblurring amplifies. Here that is a deviation on the 0–255 scale, which is zero for samples that never had any.
/// </summary>
internal static unsafe class Compression
{
    private const int Block = 8;

    /// <summary>Seams are believed if their mean square is this many times that within the blocks.</summary>
    private const double MinSeamRatio = 1.5;

    /// <summary>The noise that a JPEG's table would have given, over the height of its seams.</summary>
    private const double NoisePerSeam = 0.8;

    /// <summary>A larger step, in grey levels, is an edge of the scene.</summary>
    private const double HighestSeam = 10;

    /// <summary>So many lines are read along each axis, and a picture needs so many pixels a side.</summary>
    private const int Lines = 64;

    /// <summary>
    /// A curve fitted to JPEG, for the step in which an orthonormal transform's low frequencies were rounded. It is
    /// more than step / √12 for fine steps, which hide sensor noise, and less for coarse ones, which exceed most
    /// coefficients.
    /// </summary>
    public static float OfStep(double step) => 1.1f * (float)Math.Sqrt(Math.Max(step - 0.75, 0));

    /// <summary>What a file states, unless the seams show an earlier and much coarser compression.</summary>
    public static float Of(in ImageView picture, float stated)
    {
        var seen = OfSeams(picture);
        return seen > 2 * stated ? seen : stated;
    }

    /// <summary>
    /// For a frame of video, or a JPEG that was saved again as PNG: from the seams between its blocks.
    /// </summary>
    private static float OfSeams(in ImageView picture)
    {
        if (picture.Coding.SampleBytes != sizeof(byte) || Math.Min(picture.Width, picture.Height) < Lines)
        {
            return 0;
        }

        var across = new Axis(picture.Width, picture.PixelStride);
        var down = new Axis(picture.Height, picture.RowStride);
        return (float)(NoisePerSeam * Math.Min(SeamHeight(picture, across, down), SeamHeight(picture, down, across)));
    }

    /// <summary>The root mean square of the steps at every eighth pixel, beyond that of the others.</summary>
    private static double SeamHeight(in ImageView picture, Axis along, Axis lines)
    {
        var atSeams = 0.0;
        var within = 0.0;
        var count = 0;
        for (var line = 0; line < Lines; line++)
        {
            var start = picture.At(0, 0) + line * lines.Length / Lines * lines.Step;
            for (var place = Block; place + Block / 2 < along.Length; place += Block, count++)
            {
                var pixel = start + place * along.Step;
                atSeams += SquaredStep(picture, pixel, along.Step);
                within += SquaredStep(picture, pixel - 2 * along.Step, along.Step) / 2;
                within += SquaredStep(picture, pixel + 2 * along.Step, along.Step) / 2;
            }
        }

        return atSeams > MinSeamRatio * within ? Math.Sqrt((atSeams - within) / count) : 0;
    }

    /// <summary>
    /// Of the step just before a pixel. It is half a third difference, to which a smooth scene adds little.
    /// </summary>
    private static double SquaredStep(in ImageView picture, byte* pixel, nint step)
    {
        var sum = 0;
        for (var channel = 0; channel < picture.Channels; channel++)
        {
            var at = pixel + channel * picture.ChannelStride;
            sum += at[-2 * step] - 3 * at[-step] + 3 * at[0] - at[step];
        }

        var height = Math.Min(Math.Abs(sum) / (2.0 * picture.Channels), HighestSeam);
        return height * height;
    }

    /// <summary>A direction's length in pixels, and the bytes from one pixel to the next.</summary>
    private readonly record struct Axis(int Length, nint Step);
}
