using static System.FormattableString;

namespace Apnp.Model;

/// <summary>Signs that a PSF is not the one that was meant.</summary>
internal static class PsfWarnings
{
    /// <summary>A shake's centre of mass wanders within about its own spread; only more than that is a fault.</summary>
    private const double MaxOffsetInSpreads = 1.25;
    private const double MinOffsetInPixels = 2;

    /// <summary>A smaller PSF has no rim to speak of.</summary>
    private const int MinSide = 7;

    /// <summary>A rim of more pixels than this is too far out to be the PSF's own flank.</summary>
    private const int LongRim = 200;

    /// <summary>The fraction of the light that a background must hold to matter.</summary>
    private const double MinBackgroundFraction = 0.1;

    public static IEnumerable<string> OffCentre(double right, double down, double spread)
    {
        if (double.Hypot(right, down) > Math.Max(MinOffsetInPixels, MaxOffsetInSpreads * spread))
        {
            yield return Invariant($"the PSF is off centre by ({right:0.#}, {down:0.#}) pixels, ")
                + "so the result will be shifted as far the other way; centre it on index size / 2";
        }
    }

    public static IEnumerable<string> Background(float[] weights, int width)
    {
        var height = weights.Length / width;
        if (Math.Min(width, height) < MinSide)
        {
            yield break;
        }

        var rim = SortedRim(weights, width, height);
        var level = rim[rim.Length / 2];
        var fraction = level * weights.Length;

        // A tightly cropped bell falls away towards its corners, and a box is as bright at its rim as anywhere.
        var isEven = rim[rim.Length / 10] >= level / 4 || rim.Length > LongRim;
        var isBox = level >= Extremes.Of(weights).Max / 2;
        if (isEven && !isBox && fraction > MinBackgroundFraction)
        {
            yield return Invariant(
                $"the PSF has a bright background that holds about {fraction * 100:0}% of its light, "
            ) + "so the result will have halos and too much contrast; subtract the background";
        }
    }

    private static float[] SortedRim(float[] weights, int width, int height)
    {
        var rim = new float[2 * (width + height - 2)];
        var count = 0;
        for (var index = 0; index < weights.Length; index++)
        {
            if (index % width % (width - 1) == 0 || index / width % (height - 1) == 0)
            {
                rim[count++] = weights[index];
            }
        }

        rim.AsSpan().Sort();
        return rim;
    }
}
