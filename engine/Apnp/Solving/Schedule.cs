namespace Apnp.Solving;

/// <summary>What the denoiser is told (g σ_t, where white is 1), and the weight α_t of the x-update.</summary>
internal readonly record struct Step(float Sigma, float Alpha);

/// <summary>The steps for one plane. They are worked out anew for each frame, into memory that is planned once.</summary>
internal abstract class Schedule(int iterations)
{
    public Step[] Steps { get; } = new Step[iterations];

    /// <summary>If set, x starts as the x-update with z = 0 and this α, and not as the cubic.</summary>
    public float? StartAlpha { get; protected set; }

    /// <summary>Whether the PSF is long enough for that start to need loosening outside the picture.</summary>
    public bool ReachesFar { get; protected set; }

    /// <summary>The noise level is on the 0–255 scale.</summary>
    public abstract void Prepare(float noise, Psf psf);
}

/// <summary>The paper's: σ_t falls geometrically from 49 to max(s, noise), and α_t = λ σ² / σ_t².</summary>
internal sealed class GeometricSchedule(int iterations, int scale, int channels, Constants constants, float? lambda)
    : Schedule(iterations)
{
    private const float LeastNoise = 0.255f;

    public override void Prepare(float noise, Psf psf)
    {
        var setting = constants.At(noise);
        var last = setting.LastSigma * Math.Max(scale, noise);
        var gain = MathF.Sqrt(channels); // a difference of white noise has twice its variance; α_t does not take this
        for (var t = 0; t < Steps.Length; t++)
        {
            var sigma =
                constants.FirstSigma * MathF.Pow(last / constants.FirstSigma, t / Math.Max(Steps.Length - 1f, 1));
            Steps[t] = new Step(
                gain * sigma / 255,
                (lambda ?? setting.Lambda) * MathF.Pow(Math.Max(noise, LeastNoise) / sigma, 2)
            );
        }
    }
}
