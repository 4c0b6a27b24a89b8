using Apnp.Images;
using Apnp.Measure.Noise;
using Apnp.Measure.Results;
using Apnp.Model;

namespace Apnp.Decide;

/// <summary>Decides whether a result of the loop stands, is solved again for more noise, or is blended with its input.</summary>
internal sealed class ResultChecks(PlanOptions options)
{
    /// <summary>A result that does not explain its input is solved again for this many times its residual.</summary>
    private const float LevelPerResidual = 1.3f;

    /// <summary>A result with ripples is solved again for this many times its noise, up to a level.</summary>
    private const float RiseForRipples = 3;
    private const float MaxLevelForRipples = 15;

    private Blending? blending;

    /// <summary>Whether a result explains its input without ripples, and if not, a problem that might do better.</summary>
    public (bool Fits, Problem? Retry) Check(in Frame input, in Frame result, NoiseModel noise, in Problem problem)
    {
        if (ResidualCheck.Unexplained(input, result, noise, problem) is { } residual)
        {
            return (false, WithLevel(problem, LevelPerResidual * residual, Guards.ResidualRetry));
        }

        if (options.Boundary == Boundary.Open && RingingCheck.Rings(input, result))
        {
            var level = Math.Min(RiseForRipples * problem.Luma.Level, MaxLevelForRipples);
            return (false, WithLevel(problem, level, Guards.RingingRetry));
        }

        return (true, null);
    }

    /// <summary>Moves a poor result towards its input, and returns the fraction of its change that was undone.</summary>
    public float Blend(in Frame input, in Frame result, NoiseModel noise, Method method)
    {
        var isJudged =
            options is { FullStrength: false, Scale: 1, Boundary: Boundary.Open } // an enlargement has no input to go back to
            && options.DisabledGuards.Allow(Guards.Judge)
            && method != Method.Tv // which promises to use no trained weights
            && !Light.Of(input, noise).IsDarkField; // the judge would take a specimen's filaments for ripples
        return isJudged ? (blending ??= new Blending()).Apply(input, result) : 0;
    }

    /// <summary>Null if the level would not rise, since the solve would then give the same result.</summary>
    private Problem? WithLevel(in Problem problem, float level, Guards guard) =>
        level > problem.Luma.Level && options.DisabledGuards.Allow(guard)
            ? problem with
            {
                Luma = PlaneLevel.White(level),
                Chroma = PlaneLevel.White(Math.Max(level, problem.Chroma.Level)),
            }
            : null;
}
