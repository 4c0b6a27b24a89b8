using System.Numerics.Tensors;

namespace Apnp.Cli.Evaluation;

/// <summary>PSNR and SSIM, as scikit-image computes them with a Gaussian window and population covariances.</summary>
internal static class Metrics
{
    /// <summary>The side of SSIM's window. It and the constants below are those of Wang et al. (2004).</summary>
    public const int Window = 11;

    private const double WindowSigma = 1.5;
    private const double C1 = 0.01 * 255 * (0.01 * 255);
    private const double C2 = 0.03 * 255 * (0.03 * 255);

    /// <summary>So that an exact result leaves a mean finite.</summary>
    private const double HighestPsnr = 100;

    private static readonly double[] Weights = GaussianWindow();

    public static double Psnr(Grey a, Grey b)
    {
        var meanSquaredError = a.Values.Zip(b.Values, (x, y) => (double)(x - y) * (x - y)).Average();
        return Math.Min(10 * Math.Log10(255.0 * 255 / meanSquaredError), HighestPsnr);
    }

    public static double Ssim(Grey a, Grey b)
    {
        double[] LocalMean(Func<double, double, double> term) =>
            Smooth([.. a.Values.Zip(b.Values, (x, y) => term(x, y))], a.Width);

        var meanA = LocalMean((x, _) => x);
        var meanB = LocalMean((_, y) => y);
        var meanOfSquares = LocalMean((x, y) => x * x + y * y);
        var meanOfProducts = LocalMean((x, y) => x * y);
        double Similarity(int index)
        {
            var productOfMeans = meanA[index] * meanB[index];
            var squaredMeans = meanA[index] * meanA[index] + meanB[index] * meanB[index];
            var covariance = meanOfProducts[index] - productOfMeans;
            var variances = meanOfSquares[index] - squaredMeans;
            return (2 * productOfMeans + C1) * (2 * covariance + C2) / ((squaredMeans + C1) * (variances + C2));
        }

        return Enumerable.Range(0, meanA.Length).Average(Similarity);
    }

    /// <summary>Only where the whole window fits.</summary>
    private static double[] Smooth(double[] values, int width)
    {
        var rows = values.Length / width - Window + 1;
        var columns = width - Window + 1;
        var result = new double[rows * columns];
        var line = new double[width];
        for (var row = 0; row < rows; row++)
        {
            Array.Clear(line);
            var smoothed = result.AsSpan(row * columns, columns);
            for (var tap = 0; tap < Window; tap++)
            {
                var source = values.AsSpan((row + tap) * width, width);
                TensorPrimitives.MultiplyAdd<double>(source, Weights[tap], line, line);
            }

            for (var tap = 0; tap < Window; tap++)
            {
                TensorPrimitives.MultiplyAdd<double>(line.AsSpan(tap, columns), Weights[tap], smoothed, smoothed);
            }
        }

        return result;
    }

    private static double[] GaussianWindow()
    {
        var offsets = Enumerable.Range(-Window / 2, Window);
        var weights = offsets.Select(offset => Math.Exp(-offset * offset / (2 * WindowSigma * WindowSigma))).ToArray();
        var sum = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / sum);
    }
}
