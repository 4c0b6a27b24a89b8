using Apnp.Images;

namespace Apnp.Measure;

/// <summary>How a frame's values lie between black and white, from a sample of its known pixels.</summary>
/// <param name="Clipped">The fraction of the pixels that have a clipped channel.</param>
/// <param name="IsInRange">Whether its brightness keeps between black and white, give or take noise.</param>
/// <param name="IsDeepGrey">
/// Whether it is grey and has finer steps than 8 bits give, as an instrument's counts do.
/// </param>
internal readonly record struct Levels(float Clipped, bool IsInRange, bool IsDeepGrey)
{
    private const int Samples = 40_000;

    /// <summary>How far compression moves a clipped sample.</summary>
    private const float ClippingSlack = 0.01f;

    /// <summary>How far noise may take a photograph in floats beyond black or white.</summary>
    private const float Overshoot = 0.1f;

    /// <summary>In 8-bit steps. A value that is further than this from a whole step did not come from 8 bits.</summary>
    private const float Rounding = 0.1f;

    public static Levels Of(in Frame frame)
    {
        var luma = frame.Luma.Values;
        var marks = frame.Mask is { } mask ? mask.All : [];
        var (known, clipped, between) = (0, 0, 0);
        for (var pixel = 0; pixel < luma.Length; pixel += luma.Length / Samples | 1)
        {
            if (marks.IsEmpty || marks[pixel] == Marks.None)
            {
                known++;
                clipped += Clipping.HasClippedChannel(frame, pixel, ClippingSlack) ? 1 : 0;
                between += Math.Abs(255 * luma[pixel] - MathF.Round(255 * luma[pixel])) > Rounding ? 1 : 0;
            }
        }

        var isInRange = Extremes.Of(luma) is { Min: >= -Overshoot, Max: <= 1 + Overshoot };
        return new Levels((float)clipped / Math.Max(known, 1), isInRange, frame.IsGrey && between > known / 4);
    }
}
