using Apnp.Kernels;

namespace Apnp.Solve.Priors;

/// <summary>The paper's schedule: σ_t falls geometrically from 49 to max(s, noise), and α_t = λ σ² / σ_t².</summary>
internal sealed class GeometricSchedule(int iterations, Splitting splitting, Constants constants, PlanOptions options)
    : Schedule(iterations)
{
    /// <summary>DPIR's floor on σ, a thousandth of white, which keeps α_t above zero.</summary>
    private const float MinNoise = 0.255f;

    /// <summary>Chroma has little detail: ten of the paper's 24 iterations lose nothing that can be measured.</summary>
    private const int ChromaTwelfths = 5;
    private const int MinChromaIterations = 4;

    public static int ChromaIterations(int iterations) =>
        Math.Max(iterations * ChromaTwelfths / 12, Math.Min(iterations, MinChromaIterations));

    public override Start Fill(float noise, Psf psf, Span<Step> steps)
    {
        var setting = constants.At(noise);
        var lambda = options.Lambda ?? setting.Lambda;
        var lastSigma = setting.LastSigma * Math.Max(options.Scale, noise);

        // g: a difference of white noise has twice its variance. α_t does not take this factor.
        var gain = MathF.Sqrt(splitting.Operator.Components());
        for (var t = 0; t < steps.Length; t++)
        {
            var progress = t / Math.Max(steps.Length - 1f, 1);
            var sigma = constants.FirstSigma * MathF.Pow(lastSigma / constants.FirstSigma, progress);
            steps[t] = new Step(gain * sigma / 255, lambda * MathF.Pow(Math.Max(noise, MinNoise) / sigma, 2));
        }

        return splitting.TakesDataStepFirst ? MoveDataStepsForward(steps) : new Start(Interpolates: true);
    }

    /// <summary>
    /// Each x-update goes before its denoiser: the first joins the start, and the last step has none.
    /// </summary>
    private static Start MoveDataStepsForward(Span<Step> steps)
    {
        var start = new Start(Interpolates: true, steps[0].Alpha);
        for (var t = 0; t < steps.Length; t++)
        {
            steps[t] = steps[t] with { Alpha = t + 1 < steps.Length ? steps[t + 1].Alpha : null };
        }

        return start;
    }
}
