using System.Numerics;
using System.Runtime.InteropServices;

namespace Apnp.Imaging;

/// <summary>
/// Lossy compression removes the fine noise that an estimate looks for, and adds its own at the low frequencies that
/// deblurring amplifies. Here that is a deviation on the 0–255 scale, which is zero for samples that never had any.
/// </summary>
internal static class Compression
{
    private const int Block = 8;

    /// <summary>
    /// It smooths colour detail along with colour noise. What it has removed counts as white noise, of this many
    /// times the smoothed noise's deviation.
    /// </summary>
    private const float ChromaLoss = 1.5f;

    /// <summary>Seams are believed if their mean square is this many times that within the blocks.</summary>
    private const double LeastSeamRatio = 1.5;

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

    /// <summary>For a frame of video, or a JPEG that was saved again as PNG: from the seams between its blocks.</summary>
    public static float OfSeams<T>(ReadOnlySpan<T> frame, int width, int height, int channels)
        where T : unmanaged, INumber<T>
    {
        if (typeof(T) != typeof(byte) || Math.Min(width, height) < Lines)
        {
            return 0;
        }

        var samples = MemoryMarshal.AsBytes(frame);
        var across = new Axis(width, channels);
        var down = new Axis(height, width * channels);
        var seam = Math.Min(SeamHeight(samples, across, down, channels), SeamHeight(samples, down, across, channels));
        return (float)(NoisePerSeam * seam);
    }

    /// <summary>An estimate of the noise, with that of the compression added.</summary>
    public static NoiseModel AddedTo(NoiseModel estimate, float added)
    {
        if (added == 0)
        {
            return estimate;
        }

        // It is the mean of three channels that is rounded. Their sum over √3 is what a colour picture's level is of.
        var ofBrightness = added * MathF.Sqrt(estimate.IsGrey ? 1 : 3);
        var smoothedChroma = estimate.Chroma.Floor * MathF.Sqrt(estimate.Chroma.CorrelatedShare);
        return estimate with
        {
            Brightness = estimate.Brightness.PlusWhite(ofBrightness),
            Chroma = estimate.Chroma.PlusWhite(float.Hypot(added, ChromaLoss * smoothedChroma)),
        };
    }

    /// <summary>The root mean square of the steps at every eighth pixel, beyond that of the others.</summary>
    private static double SeamHeight(ReadOnlySpan<byte> samples, Axis along, Axis lines, int channels)
    {
        var atSeams = 0.0;
        var within = 0.0;
        var count = 0;
        for (var line = 0; line < Lines; line++)
        {
            var start = line * lines.Length / Lines * lines.Step;
            for (var place = Block; place + Block / 2 < along.Length; place += Block, count++)
            {
                var pixel = start + place * along.Step;
                atSeams += SquaredStep(samples, pixel, along.Step, channels);
                within += SquaredStep(samples, pixel - 2 * along.Step, along.Step, channels) / 2;
                within += SquaredStep(samples, pixel + 2 * along.Step, along.Step, channels) / 2;
            }
        }

        return atSeams > LeastSeamRatio * within ? Math.Sqrt((atSeams - within) / count) : 0;
    }

    /// <summary>Of the step just before a pixel. It is half a third difference, to which a smooth scene adds little.</summary>
    private static double SquaredStep(ReadOnlySpan<byte> samples, int pixel, int step, int channels)
    {
        var sum = 0;
        for (var at = pixel; at < pixel + channels; at++)
        {
            sum += samples[at - 2 * step] - 3 * samples[at - step] + 3 * samples[at] - samples[at + step];
        }

        var height = Math.Min(Math.Abs(sum) / (2.0 * channels), HighestSeam);
        return height * height;
    }

    /// <summary>Its length in pixels, and the samples from one pixel to the next.</summary>
    private readonly record struct Axis(int Length, int Step);
}
