using System.Drawing;
using System.Numerics.Tensors;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// A separable filter that reads a plane on a finer or coarser lattice. Past an edge, the edge repeats.
/// </summary>
/// <param name="weightAt">Of a distance, in the coarser lattice's pixels.</param>
/// <param name="reach">The distance from which the weight is zero.</param>
internal sealed class Resampler(Func<double, double> weightAt, int reach)
{
    private const int Lobes = 5;

    /// <summary>
    /// For pictures. Its many lobes come close to the ideal low-pass filter that the network was trained on.
    /// </summary>
    public static Resampler Lanczos { get; } = new(distance => Sinc(distance) * Sinc(distance / Lobes), Lobes);

    /// <summary>For PSFs: Keys's cubic with a = −¾, as in training.</summary>
    public static Resampler Cubic { get; } =
        new(d => d < 1 ? (1.25 * d - 2.25) * d * d + 1 : -0.75 * (((d - 5) * d + 8) * d - 4), reach: 2);

    /// <summary>
    /// The result's pixel (x, y) is the source at <paramref name="first"/> + <paramref name="step"/> · (x, y).
    /// </summary>
    public Plane Read(Plane source, PointF first, double step, Size size)
    {
        var columns = Enumerable
            .Range(0, size.Width)
            .Select(x => TapsAt(first.X + x * step, step, source.Width))
            .ToArray();
        var left = columns[0].First;
        var line = new float[columns[^1].First + columns[^1].Weights.Length - left];
        var result = new Plane(size.Width, size.Height);
        for (var y = 0; y < size.Height; y++)
        {
            var rows = TapsAt(first.Y + y * step, step, source.Height);
            Array.Clear(line);
            for (var tap = 0; tap < rows.Weights.Length; tap++)
            {
                var row = source[rows.First + tap].Slice(left, line.Length);
                TensorPrimitives.MultiplyAdd(row, rows.Weights[tap], line, line);
            }

            for (var x = 0; x < size.Width; x++)
            {
                var (start, weights) = columns[x];
                result[x, y] = TensorPrimitives.Dot(line.AsSpan(start - left, weights.Length), weights);
            }
        }

        return result;
    }

    private static double Sinc(double x) => x == 0 ? 1 : double.SinPi(x) / (Math.PI * x);

    private Taps TapsAt(double place, double step, int length)
    {
        var stretch = Math.Max(step, 1);
        var from = (int)Math.Ceiling(place - reach * stretch);
        var to = (int)Math.Floor(place + reach * stretch);
        var first = Math.Clamp(from, 0, length - 1);
        var weights = new float[Math.Clamp(to, 0, length - 1) - first + 1];
        for (var index = from; index <= to; index++)
        {
            weights[Math.Clamp(index, 0, length - 1) - first] += (float)weightAt(Math.Abs(index - place) / stretch);
        }

        TensorPrimitives.Divide(weights, TensorPrimitives.Sum(weights), weights);
        return new Taps(first, weights);
    }

    private readonly record struct Taps(int First, float[] Weights);
}
