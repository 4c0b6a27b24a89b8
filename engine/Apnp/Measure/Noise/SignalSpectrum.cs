using Apnp.Kernels;

namespace Apnp.Measure.Noise;

/// <summary>
/// What a PSF leaves of a photograph, whose power falls as 1 / L, at a grid of the input's frequencies.
/// </summary>
internal sealed class SignalSpectrum
{
    /// <summary>Frequencies along each axis.</summary>
    public const int Side = 64;

    /// <summary>
    /// The deviation of a photograph's gradient in grey levels, for a linear solve's α = (σ / this)².
    /// </summary>
    private const float TypicalGradient = 12;

    /// <summary>
    /// The solver's spectrum is this far from the model's towards white. Smoothing that removed fine noise has removed
    /// signal too, and a scene's texture makes the coarse noise look stronger than it is.
    /// </summary>
    private const float Whiteness = 0.4f;

    /// <summary>The ring of the <see cref="Rays"/> that is nearest to each frequency, or one beyond them.</summary>
    private static readonly int[] RingOf = Table.Of(Side * Side, index =>
    {
        var (k, l) = Math.DivRem(index, Side);
        var radius = float.Hypot(Math.Min(k, Side - k), Math.Min(l, Side - l)) * Rays.Side / Side;
        return Math.Max((int)(radius + 0.5f) - Rays.FirstRadius, 0);
    });

    private readonly float[] energy = new float[Side * Side];
    private readonly float[] laplacian = new float[Side * Side];

    public SignalSpectrum(Psf psf, int scale)
    {
        var fineSide = Side * scale;
        var power = new PsfPower(psf, fineSide);
        var along = Table.Of(fineSide, k => Lengths.Laplacian(k, fineSide));
        for (var index = 1; index < fineSide * fineSide; index++)
        {
            var (k, l) = Math.DivRem(index, fineSide);
            energy[k % Side * Side + l % Side] += power.At(k, l) / (along[k] + along[l]) / (scale * scale);
        }

        for (var index = 0; index < laplacian.Length; index++)
        {
            laplacian[index] = along[index / Side * scale] + along[index % Side * scale];
        }
    }

    /// <summary>fold(|H|² / L) at frequency (k, l), which may be negative.</summary>
    public float Energy(int k, int l) => energy[(k & (Side - 1)) * Side + (l & (Side - 1))];

    /// <summary>The mean power of noise that has this correlation and a power of 1 at frequency zero.</summary>
    public float MeanPower(float correlation)
    {
        var shape = NoisePower.Smoothed(correlation);
        var sum = 0f;
        foreach (var value in laplacian)
        {
            sum += shape.At(value);
        }

        return sum / laplacian.Length;
    }

    /// <summary>
    /// The level of the white noise that a linear solve would pass as strongly as this noise, and its spectrum relative
    /// to that. So the level is set by the band where the PSF lets the signal sink into the noise.
    /// </summary>
    public (float Level, NoisePower Power) Whiten(PlaneNoise noise, float deviation)
    {
        var power = Shape(noise);
        var alpha = Alpha(deviation);
        var weighted = 0.0;
        var total = 0.0;
        for (var index = 1; index < energy.Length; index++)
        {
            var relative = power.At(laplacian[index]);
            var passed = SquaredGain(index, alpha * relative);
            weighted += passed * relative;
            total += passed;
        }

        var mean = (float)(weighted / total);
        power = power.Times((1 - Whiteness) / mean);
        return (deviation * MathF.Sqrt(mean), power with { Flat = power.Flat + Whiteness });
    }

    /// <summary>The level that <see cref="Whiten"/> gives, at a brightness.</summary>
    public float Level(PlaneNoise noise, float aboveOffset) =>
        noise.IsWhite ? noise.Deviation(aboveOffset) : Whiten(noise, noise.Deviation(aboveOffset)).Level;

    /// <summary>
    /// By what factor the <see cref="Level"/> rises if the noise has at least a given power at each ring.
    /// </summary>
    /// <param name="noise">The noise.</param>
    /// <param name="deviation">Its deviation.</param>
    /// <param name="rings">The power, where white is 1. It does not rise from one ring to the next.</param>
    public float Excess(PlaneNoise noise, float deviation, ReadOnlySpan<float> rings)
    {
        var shape = Shape(noise);
        var variance = Math.Max(deviation * deviation, 1e-6f);
        var excess = 1f;

        // A higher level moves the band that counts, so it takes a few rounds.
        for (var round = 0; round < 3 && (round == 0 || excess > 1.05); round++)
        {
            var raised = 0.0;
            var modelled = 0.0;
            for (var index = 1; index < energy.Length; index++)
            {
                var relative = shape.At(laplacian[index]);
                var least = RingOf[index] < rings.Length ? 255 * 255 * rings[RingOf[index]] / variance : 0;
                var passed = SquaredGain(index, Alpha(excess * deviation) * relative);
                raised += passed * Math.Max(relative, least);
                modelled += passed * relative;
            }

            excess = (float)Math.Sqrt(raised / modelled);
        }

        return excess;
    }

    /// <summary>The noise's power over its variance.</summary>
    public NoisePower Shape(PlaneNoise noise) =>
        noise.IsWhite
            ? NoisePower.White
            : NoisePower.Smoothed(noise.Correlation) with
            {
                Flat = 1 - noise.CorrelatedShare,
                Correlated = noise.CorrelatedShare / MeanPower(noise.Correlation),
            };

    private static float Alpha(float level) => Math.Max(level * level, 0.01f) / (TypicalGradient * TypicalGradient);

    /// <summary>Of the linear solve: |H|² / (|H|² + α N L)².</summary>
    private double SquaredGain(int index, float alphaTimesNoise)
    {
        var denominator = energy[index] + alphaTimesNoise + 1e-12;
        return energy[index] / (laplacian[index] * denominator * denominator);
    }
}
