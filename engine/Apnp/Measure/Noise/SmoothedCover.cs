using Apnp.Kernels;

namespace Apnp.Measure.Noise;

/// <summary>
/// A disk's side lobes fall off as smoothed noise does, so blocks see too little of it. This reshapes the smoothed part
/// of an estimate until it covers what the <see cref="Stopband"/> shows.
/// </summary>
internal sealed class SmoothedCover(SignalSpectrum spectrum)
{
    /// <summary>An estimate stands unless a ring shows this many times its power.</summary>
    private const float MinShortfall = 1.5f;

    /// <summary>An estimate also stands if less than this fraction of it is smoothed.</summary>
    private const float MinFraction = 0.5f;

    /// <summary>At every ring, the new spectrum keeps this much of the old one.</summary>
    private const float KeptFraction = 0.7f;

    private static readonly float[] Correlations = [0.45f, 0.7f, 0.85f, 1.0f, 1.2f, 1.45f, 1.7f, 2.0f, 2.8f];

    /// <param name="noise">The estimate.</param>
    /// <param name="aboveOffset">The brightness at which the rings were measured.</param>
    /// <param name="rings">The least power that noise can have at each ring, where white is 1.</param>
    public PlaneNoise Covering(PlaneNoise noise, float aboveOffset, ReadOnlySpan<float> rings)
    {
        var variance = MathF.Pow(noise.Deviation(aboveOffset) / 255, 2);
        if (noise.IsWhite || variance == 0 || noise.CorrelatedShare < MinFraction)
        {
            return noise;
        }

        var before = spectrum.Shape(noise).Times(variance);
        Span<float> needed = stackalloc float[Rays.Rings];
        var fallsShort = false;
        for (var ring = 0; ring < Rays.Rings; ring++)
        {
            var modelled = before.At(Rays.Laplacian(ring));
            fallsShort |= rings[ring] > MinShortfall * modelled;
            needed[ring] = Math.Max(rings[ring], KeptFraction * modelled) - before.Flat;
        }

        if (!fallsShort)
        {
            return noise;
        }

        var (smoothed, correlation) = MinThatCovers(needed);
        var total = before.Flat + smoothed;
        var raised = noise.Times(MathF.Sqrt(total / variance)).WithStripesOf(noise);
        return raised with { CorrelatedShare = smoothed / total, Correlation = correlation };
    }

    /// <summary>Of the smoothed noises with the needed power at every ring, the one of least variance.</summary>
    private (float Variance, float Correlation) MinThatCovers(ReadOnlySpan<float> needed)
    {
        var best = (Variance: float.MaxValue, Correlation: 0f);
        foreach (var correlation in Correlations)
        {
            var shape = NoisePower.Smoothed(correlation);
            var peak = 0f;
            for (var ring = 0; ring < Rays.Rings; ring++)
            {
                peak = Math.Max(peak, needed[ring] / shape.At(Rays.Laplacian(ring)));
            }

            var variance = peak * spectrum.MeanPower(correlation);
            if (variance < best.Variance)
            {
                best = (variance, correlation);
            }
        }

        return best;
    }
}
