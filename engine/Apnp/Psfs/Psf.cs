using Apnp.Psfs;
using static System.FormattableString;

namespace Apnp;

/// <summary>
/// A point-spread function: what the blur makes of a point of light. It is immutable, sums to 1, and is cropped to odd sides
/// around its centre, so that the same blur is the same object however it was stored.
/// </summary>
public sealed class Psf
{
    private readonly float[] weights;

    private Psf(float[] weights, int width)
    {
        (this.weights, Width, Height) = (weights, width, weights.Length / width);
        Shape = new PsfShape(weights, width);
    }

    /// <summary>Always odd.</summary>
    public int Width { get; }

    /// <summary>Always odd.</summary>
    public int Height { get; }

    /// <summary>Row by row.</summary>
    public ReadOnlySpan<float> Weights => weights;

    /// <summary>Signs that this is not the PSF that was meant, each with its effect on the result.</summary>
    public IReadOnlyList<string> Warnings => Shape.Warnings;

    internal PsfShape Shape { get; }

    /// <summary>From rows of <paramref name="width"/> weights in any units. The centre is at size / 2, rounded down.</summary>
    public static Psf FromWeights(ReadOnlySpan<double> weights, int width)
    {
        if (width < 1 || weights.IsEmpty || weights.Length % width != 0)
        {
            throw new InvalidPsfException(Invariant($"{weights.Length} weights do not make rows of {width}"));
        }

        var (peak, sum) = PeakAndSum(weights, width);
        int centreRow = weights.Length / width / 2,
            centreColumn = width / 2,
            rows = 0,
            columns = 0;
        for (var index = 0; index < weights.Length; index++)
        {
            // Below this a weight is lost in the rounding of a float.
            if (Math.Abs(weights[index]) / peak > 1e-10)
            {
                (rows, columns) = (
                    Math.Max(rows, Math.Abs(index / width - centreRow)),
                    Math.Max(columns, Math.Abs(index % width - centreColumn))
                );
            }
        }

        if (2 * Math.Max(rows, columns) + 1 > Limits.PsfSide)
        {
            throw new InvalidPsfException(
                Invariant(
                    $"the PSF spans {2 * columns + 1} × {2 * rows + 1} pixels around its centre, past the limit of {Limits.PsfSide}; centre it, crop it or subtract its background"
                )
            );
        }

        var cropped = new float[(2 * rows + 1) * (2 * columns + 1)];
        for (var index = 0; index < cropped.Length; index++)
        {
            int row = centreRow - rows + index / (2 * columns + 1),
                column = centreColumn - columns + index % (2 * columns + 1);
            cropped[index] =
                row < weights.Length / width && column < width
                    ? (float)(weights[row * width + column] / peak / sum)
                    : 0;
        }

        return new Psf(cropped, 2 * columns + 1);
    }

    /// <summary>A round Gaussian of deviation <paramref name="sigma"/> pixels.</summary>
    public static Psf Gaussian(double sigma) => Gaussian(sigma, sigma, 0);

    /// <summary>A Gaussian whose first axis is turned anticlockwise from the horizontal.</summary>
    public static Psf Gaussian(double sigmaX, double sigmaY, double degrees) =>
        PsfDrawing.Gaussian(sigmaX, sigmaY, degrees);

    /// <summary>A lens out of focus.</summary>
    public static Psf Disk(double radius) => PsfDrawing.Disk(radius);

    /// <summary>Steady movement along a line that is turned anticlockwise from the horizontal.</summary>
    public static Psf Motion(double length, double degrees) => PsfDrawing.Motion(length, degrees);

    /// <summary>For enlarging a picture that looks sharp: a Gaussian of 0.4 input pixels, about what a camera or a resizer leaves.</summary>
    public static Psf ForScale(int scale)
    {
        Limits.CheckRange("the scale", scale, 1, Limits.Scale);
        return Gaussian(0.4 * scale);
    }

    /// <summary>Reads <c>gaussian:SIGMA[,SIGMA_Y,DEGREES]</c>, <c>disk:RADIUS</c> or <c>motion:LENGTH,DEGREES</c>.</summary>
    public static Psf Parse(string spec) => PsfSpec.Parse(spec);

    /// <summary>The sum is in units of the peak, so that it cannot overflow.</summary>
    private static (double Peak, double Sum) PeakAndSum(ReadOnlySpan<double> weights, int width)
    {
        double peak = 0,
            sum = 0,
            size = 0;
        for (var index = 0; index < weights.Length; index++)
        {
            peak = double.IsFinite(weights[index])
                ? Math.Max(peak, Math.Abs(weights[index]))
                : throw new InvalidPsfException(
                    Invariant($"the PSF has {weights[index]} in row {index / width + 1}, column {index % width + 1}")
                );
        }

        if (peak == 0)
        {
            throw new InvalidPsfException("the PSF is all zero");
        }

        foreach (var weight in weights)
        {
            (sum, size) = (sum + weight / peak, size + Math.Abs(weight / peak));
        }

        return sum > 1e-3 * size
            ? (peak, sum)
            : throw new InvalidPsfException(
                "the PSF's weights must sum to a positive number, and these cancel or are negative"
            );
    }
}
