using Apnp.Kernels.Simd;

namespace Apnp;

/// <summary>y = A x + n: what restoring undoes. For making test inputs.</summary>
public static class ForwardModel
{
    /// <summary>Convolves one packed plane with the PSF and keeps every <paramref name="scale"/>-th sample.</summary>
    /// <param name="sharp">Rows of <paramref name="width"/> samples.</param>
    /// <param name="width">What is past the last whole multiple of the scale, here and in the height, is dropped.</param>
    /// <param name="psf">In pixels of the sharp plane.</param>
    /// <param name="scale">The decimation.</param>
    /// <param name="boundary">An open scene goes on as its own mirror image.</param>
    public static float[] Observe(ReadOnlySpan<float> sharp, int width, Psf psf, int scale, Boundary boundary)
    {
        Limits.CheckRange("the scale", scale, 1, Limits.Scale);
        int columns = width / scale,
            rows = sharp.Length / Math.Max(width, 1) / scale;
        Limits.CheckSize(columns, rows, scale);
        var (left, top) = boundary == Boundary.Open ? (psf.Width / 2, psf.Height / 2) : (0, 0);
        using var convolution = new Convolution(columns * scale + 2 * left, rows * scale + 2 * top);
        for (var i = 0; i < convolution.Plane.Height; i++)
        {
            var source = sharp[(Mirror(i - top, rows * scale) * width)..];
            var row = convolution.Plane[i];
            for (var j = 0; j < row.Length; j++)
            {
                row[j] = source[Mirror(j - left, columns * scale)];
            }
        }

        convolution.Apply(psf.Weights, psf.Width);
        var observed = new float[rows * columns];
        for (var index = 0; index < observed.Length; index++)
        {
            observed[index] = convolution.Plane[top + index / columns * scale][left + index % columns * scale];
        }

        return observed;
    }

    /// <summary>Adds white Gaussian noise, the same for the same seed. The deviation is in the samples' own units.</summary>
    public static void AddNoise(Span<float> samples, float deviation, int seed)
    {
        var random = new Random(seed);
        for (var index = 0; deviation != 0 && index < samples.Length; index++)
        {
            samples[index] +=
                deviation
                * (float)(Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble()));
        }
    }

    private static int Mirror(int index, int length)
    {
        var folded = (index < 0 ? -1 - index : index) % (2 * length);
        return folded < length ? folded : 2 * length - 1 - folded;
    }
}
