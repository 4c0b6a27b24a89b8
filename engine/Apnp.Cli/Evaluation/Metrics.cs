using System.Numerics.Tensors;

namespace Apnp.Cli.Evaluation;

/// <summary>A packed plane on the 0–255 scale.</summary>
internal readonly record struct Grey(float[] Values, int Width)
{
    public int Height => Values.Length / Width;

    public Grey Crop(int left, int top, int width, int height)
    {
        var values = new float[width * height];
        for (var row = 0; row < height; row++)
        {
            Values.AsSpan((top + row) * Width + left, width).CopyTo(values.AsSpan(row * width));
        }

        return new(values, width);
    }

    public Grey WithoutBorder(int border) => Crop(border, border, Width - 2 * border, Height - 2 * border);

    public Grey InEightBits() => new(Array.ConvertAll(Values, value => MathF.Round(Math.Clamp(value, 0, 255))), Width);
}

/// <summary>PSNR and SSIM, as scikit-image computes them with a Gaussian window and population covariances.</summary>
internal static class Metrics
{
    public const int Window = 11;

    private static readonly double[] Weights = Normalised([
        .. Enumerable.Range(-Window / 2, Window).Select(offset => Math.Exp(-offset * offset / (2 * 1.5 * 1.5))),
    ]);

    /// <summary>At most 100 dB, so that an exact result leaves a mean finite.</summary>
    public static double Psnr(Grey a, Grey b) =>
        Math.Min(
            10 * Math.Log10(255.0 * 255 / a.Values.Zip(b.Values, (x, y) => (double)(x - y) * (x - y)).Average()),
            100
        );

    public static double Ssim(Grey a, Grey b)
    {
        const double C1 = 0.01 * 255 * (0.01 * 255),
            C2 = 0.03 * 255 * (0.03 * 255);
        double[] LocalMean(Func<double, double, double> term) =>
            Smooth([.. a.Values.Zip(b.Values, (x, y) => term(x, y))], a.Width);

        double[] meanA = LocalMean((x, _) => x),
            meanB = LocalMean((_, y) => y),
            squares = LocalMean((x, y) => x * x + y * y),
            product = LocalMean((x, y) => x * y);
        return Enumerable
            .Range(0, meanA.Length)
            .Average(index =>
            {
                double both = meanA[index] * meanB[index],
                    each = meanA[index] * meanA[index] + meanB[index] * meanB[index];
                return (2 * both + C1)
                    * (2 * (product[index] - both) + C2)
                    / ((each + C1) * (squares[index] - each + C2));
            });
    }

    /// <summary>Only where the whole window fits.</summary>
    private static double[] Smooth(double[] values, int width)
    {
        int rows = values.Length / width - Window + 1,
            columns = width - Window + 1;
        double[] result = new double[rows * columns],
            line = new double[width];
        for (var row = 0; row < rows; row++)
        {
            Array.Clear(line);
            var smoothed = result.AsSpan(row * columns, columns);
            for (var tap = 0; tap < Window; tap++)
            {
                TensorPrimitives.MultiplyAdd<double>(
                    values.AsSpan((row + tap) * width, width),
                    Weights[tap],
                    line,
                    line
                );
            }

            for (var tap = 0; tap < Window; tap++)
            {
                TensorPrimitives.MultiplyAdd<double>(line.AsSpan(tap, columns), Weights[tap], smoothed, smoothed);
            }
        }

        return result;
    }

    private static double[] Normalised(double[] weights) => Array.ConvertAll(weights, weight => weight / weights.Sum());
}
