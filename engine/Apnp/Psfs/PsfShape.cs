using static System.FormattableString;

namespace Apnp.Psfs;

/// <summary>Measures of a normalised PSF with odd sides.</summary>
internal sealed class PsfShape
{
    public PsfShape(float[] weights, int width)
    {
        var height = weights.Length / width;
        double At(int row, int column) =>
            row < 0 || column < 0 || row >= height || column >= width ? 0 : weights[row * width + column];

        double[] byRow = new double[height / 2 + 1],
            byColumn = new double[width / 2 + 1];
        double right = 0,
            down = 0;
        for (var row = -1; row < height; row++)
        {
            for (var column = -1; column < width; column++)
            {
                double weight = At(row, column),
                    across = At(row, column + 1) - weight,
                    below = At(row + 1, column) - weight;
                (Energy, GradientEnergy) = (Energy + weight * weight, GradientEnergy + across * across + below * below);
                (right, down) = (right + weight * (column - width / 2), down + weight * (row - height / 2));
                if (weight != 0)
                {
                    byRow[Math.Abs(row - height / 2)] += Math.Abs(weight);
                    byColumn[Math.Abs(column - width / 2)] += Math.Abs(weight);
                }
            }
        }

        (SpanX, SpanY) = (Span(byColumn), Span(byRow));
        Spread = Math.Sqrt(
            Math.Max(
                weights
                    .Select(
                        (weight, index) =>
                            weight
                            * (
                                Math.Pow(index % width - width / 2 - right, 2)
                                + Math.Pow(index / width - height / 2 - down, 2)
                            )
                    )
                    .Sum(),
                0
            )
        );
        Warnings = [.. OffCentre(right, down), .. Background(weights, width)];
    }

    /// <summary>Σ h².</summary>
    public double Energy { get; }

    /// <summary>Σ (D h)².</summary>
    public double GradientEnergy { get; }

    /// <summary>The odd width around the centre that holds all but a thousandth of the light.</summary>
    public int SpanX { get; }

    public int SpanY { get; }

    /// <summary>The root-mean-square distance of the light from its centre of mass.</summary>
    public double Spread { get; }

    /// <summary>About 2 for a round Gaussian of any size, more for a hard edge, and tens for a shake.</summary>
    public double Roughness => GradientEnergy / Energy * Spread * Spread;

    public IReadOnlyList<string> Warnings { get; }

    private static int Span(double[] byDistance)
    {
        var reach = byDistance.Length - 1;
        for (var outside = byDistance[reach]; reach > 0 && outside < 1e-3; outside += byDistance[reach])
        {
            reach--;
        }

        return 2 * reach + 1;
    }

    /// <summary>A shake's centre of mass wanders within its own spread; only more than that is a fault.</summary>
    private IEnumerable<string> OffCentre(double right, double down)
    {
        if (double.Hypot(right, down) > Math.Max(2, 1.25 * Spread))
        {
            yield return Invariant(
                $"the PSF is off centre by ({right:0.#}, {down:0.#}) pixels, so the result will be shifted as far the other way; centre it on index size / 2"
            );
        }
    }

    private static IEnumerable<string> Background(float[] weights, int width)
    {
        var height = weights.Length / width;
        var rim = weights
            .Where(
                (_, index) =>
                    index % width % Math.Max(width - 1, 1) == 0 || index / width % Math.Max(height - 1, 1) == 0
            )
            .Order()
            .ToArray();
        var level = rim[rim.Length / 2];

        // A box is all rim, and a tightly cropped bell falls away towards its corners.
        var isLevel = rim[rim.Length / 10] >= 0.25 * level || rim.Length > 200;
        if (Math.Min(width, height) >= 7 && isLevel && level * weights.Length > 0.1 && level < 0.5 * weights.Max())
        {
            yield return Invariant(
                $"the PSF has a bright background that holds about {level * weights.Length * 100:0}% of its light, so the result will have halos and too much contrast; subtract the background"
            );
        }
    }
}
