using Apnp.Kernels;
using Apnp.Misfits;

namespace Apnp.Observing;

/// <summary>All that is known of how one frame came about. Estimators make it, and the solver only reads it.</summary>
internal readonly record struct Observation(Psf Psf, ColourPlanes Planes, PlaneLevel Luma, PlaneLevel Chroma)
{
    /// <summary>A smooth PSF's residual falls slowly, but at frequencies that no longer reach the picture.</summary>
    private const int LeastSteps = 3;

    private const float EasyNoise = 1.5f;
    private const double EasyRoughness = 2.1;

    /// <summary>Brightness from here up was clipped.</summary>
    public float Ceiling { get; init; } = float.PositiveInfinity;

    /// <summary>The pixels that take no part in the solve, if there are any.</summary>
    public Mask? Mask { get; init; }

    /// <summary>
    /// How many times brighter the prior is to take the frame to be, so that a dim one looks like its training.
    /// </summary>
    public float Exposure { get; init; } = 1;

    /// <inheritdoc cref="Light.IsDarkField"/>
    public bool IsDarkField { get; init; }

    /// <summary>The most conjugate-gradient steps that the plan allows.</summary>
    public int StepLimit { get; init; } = Workspace.MostBorderSteps;

    /// <summary>The highest noise level that the prior meets.</summary>
    public float HighestNoise =>
        Exposure * (Planes == ColourPlanes.Grey ? Luma.Level : Math.Max(Luma.Level, Chroma.Level));

    public DataTerm LumaTerm =>
        ChromaTerm with
        {
            Ceiling = Ceiling,
            Noise = Luma.Power,
            MostSteps = IsEasy ? LeastSteps - 1 : MostSteps,
        };

    public DataTerm ChromaTerm =>
        new()
        {
            HasMask = Mask is not null,
            Noise = Chroma.Power,
            IsSmooth = Psf.Shape is { Roughness: < EasyRoughness, Softness: >= 1 },
            MostSteps = MostSteps,
        };

    /// <summary>With a round Gaussian and some noise, the many solves of brightness each need a step fewer.</summary>
    private bool IsEasy => MostSteps == LeastSteps && Psf.Shape.Roughness < EasyRoughness && Luma.Level >= EasyNoise;

    /// <summary>The border needs more steps as the PSF gets rougher. Unknown samples inside need every step.</summary>
    private int MostSteps =>
        float.IsFinite(Ceiling) || Mask is not null
            ? StepLimit
            : (int)Math.Clamp(Psf.Shape.Roughness + 1.5, LeastSteps, StepLimit);
}

/// <summary>What a frame's planes hold.</summary>
internal enum ColourPlanes
{
    /// <summary>Only brightness. A colour frame whose channels are equal is grey too.</summary>
    Grey,

    /// <summary>The mean of R, G and B, then (R − B) / √2 and (R − 2G + B) / √6. White noise stays white.</summary>
    Opponent,

    /// <summary>R, G and B themselves, for a PSF that differs between them. Each is solved as a grey picture.</summary>
    Rgb,
}

/// <summary>The noise that one plane is solved for.</summary>
/// <param name="Level">Its deviation, on the 0–255 scale.</param>
/// <param name="Power">Its spectrum, relative to that.</param>
internal readonly record struct PlaneLevel(float Level, NoisePower Power)
{
    public static PlaneLevel White(float level) => new(level, NoisePower.White);
}
