using System.Text.Json;
using static System.FormattableString;

namespace Apnp.Solve.Priors;

/// <summary>The problems that an unrolled model can be trusted with, as its metadata states them.</summary>
/// <param name="scale">The largest enlargement.</param>
/// <param name="noise">The highest noise level, on the 0–255 scale.</param>
/// <param name="span">The widest PSF, in pixels.</param>
/// <param name="softness">The greatest √(Σ h² / Σ (D h)²), which for a round Gaussian is its σ.</param>
internal sealed class TrainedRange(float scale, float noise, float span, float softness)
{
    private const string MetadataKey = "apnp.limits";

    /// <summary>For a file that states none: what the trainer drew before it wrote its limits down.</summary>
    private static readonly TrainedRange Unstated = new(
        scale: 4,
        noise: 26,
        span: 51,
        softness: float.PositiveInfinity
    );

    // Made once, so that a frame that falls back allocates nothing.
    private readonly string scaleReason = Invariant($"it was trained for scales up to {scale}");
    private readonly string noiseReason = Invariant($"it was trained for noise levels up to {noise}");
    private readonly string spanReason = Invariant($"it was trained for PSFs up to {span} pixels across");
    private readonly string softnessReason = Invariant($"it was trained for PSFs no softer than gaussian:{softness}");

    public static TrainedRange Read(IReadOnlyDictionary<string, string> metadata)
    {
        if (!metadata.TryGetValue(MetadataKey, out var json))
        {
            return Unstated;
        }

        using var document = JsonDocument.Parse(json);
        float Limit(string name) => document.RootElement.GetProperty(name).GetSingle();

        return new TrainedRange(Limit("scale"), Limit("noise"), Limit("span"), Limit("softness"));
    }

    /// <summary>Why a problem lies outside the range, or null.</summary>
    public string? ReasonToFallBack(int enlargement, Psf psf, float level)
    {
        if (enlargement > scale)
        {
            return scaleReason;
        }

        if (psf.Shape.MaxSpan > span)
        {
            return spanReason;
        }

        if (psf.Shape.Softness > softness)
        {
            return softnessReason;
        }

        return level > noise ? noiseReason : null;
    }
}
