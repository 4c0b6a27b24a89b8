using Apnp.Kernels;
using Apnp.Kernels.Simd;

namespace Apnp.Noise;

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

    private readonly float[] energy = new float[Side * Side];
    private readonly float[] laplacian = new float[Side * Side];

    public SignalSpectrum(Psf psf, int scale)
    {
        var fineSide = Side * scale;
        using var device = new SimdDevice(threads: 1);
        using var fourier = device.PlanFourier(fineSide, fineSide);
        var real = new float[fourier.Bins];
        var imaginary = new float[fourier.Bins];
        fourier.Transfer(psf.Weights, psf.Width, real, imaginary);

        var along = Table.Of(fineSide, k => Lengths.Laplacian(k, fineSide));
        for (var index = 1; index < fineSide * fineSide; index++)
        {
            var (k, l) = Math.DivRem(index, fineSide);
            var bin = k < fourier.Rows ? index : (fineSide - k) * fineSide + (fineSide - l) % fineSide;
            var power = real[bin] * real[bin] + imaginary[bin] * imaginary[bin];
            energy[k % Side * Side + l % Side] += power / (along[k] + along[l]) / (scale * scale);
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
        var correlated = noise.CorrelatedShare / MeanPower(noise.Correlation);
        var power = NoisePower.Smoothed(noise.Correlation) with
        {
            Flat = 1 - noise.CorrelatedShare,
            Correlated = correlated,
        };
        var alpha = MathF.Pow(Math.Max(deviation, 0.1f) / TypicalGradient, 2);
        var weighted = 0.0;
        var total = 0.0;
        for (var index = 1; index < energy.Length; index++)
        {
            // The squared gain of the linear solve: |H|² / (|H|² + α N L)².
            var relative = power.At(laplacian[index]);
            var passed = energy[index] / laplacian[index] / Math.Pow(energy[index] + alpha * relative + 1e-12, 2);
            weighted += passed * relative;
            total += passed;
        }

        var mean = (float)(weighted / total);
        power = power.Times((1 - Whiteness) / mean);
        return (deviation * MathF.Sqrt(mean), power with { Flat = power.Flat + Whiteness });
    }
}
