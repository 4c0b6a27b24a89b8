using Apnp.Kernels;

namespace Apnp.Model;

/// <summary>
/// How one frame came about, as the solver is to take it: its blur, its noise and its unknown samples.
/// </summary>
internal readonly record struct Problem(Psf Psf, ColourPlanes Planes, PlaneLevel Luma, PlaneLevel Chroma)
{
    /// <summary>A smooth PSF's residual falls slowly, but at frequencies that no longer reach the picture.</summary>
    private const int MinSteps = 3;

    private const float EasyNoise = 1.5f;
    private const double EasyRoughness = 2.1;

    /// <summary>Brightness from here up was clipped.</summary>
    public float Ceiling { get; init; } = float.PositiveInfinity;

    /// <summary>Whether the frame has pixels that take no part in the solve.</summary>
    public bool HasMask { get; init; }

    /// <summary>
    /// How many times brighter the prior is to take the frame to be, so that a dim one looks like its training.
    /// </summary>
    public float Exposure { get; init; } = 1;

    /// <summary>The most conjugate-gradient steps in one x-update.</summary>
    public int StepLimit { get; init; } = Workspace.MaxBorderSteps;

    /// <summary>The highest noise level that the prior meets.</summary>
    public float HighestNoise =>
        Exposure * (Planes == ColourPlanes.Grey ? Luma.Level : Math.Max(Luma.Level, Chroma.Level));

    /// <summary>The levels as a caller states them.</summary>
    public NoiseLevel Noise =>
        new(
            Math.Min(Planes == ColourPlanes.Opponent ? Luma.Level * OpponentColour.Root3 : Luma.Level, 255),
            Math.Min(Chroma.Level, 255)
        );

    public DataTerm LumaTerm =>
        ChromaTerm with
        {
            Ceiling = Ceiling,
            Noise = Luma.Power,
            MaxSteps = IsEasy ? MinSteps - 1 : MaxSteps,
        };

    public DataTerm ChromaTerm =>
        new()
        {
            HasMask = HasMask,
            Noise = Chroma.Power,
            IsSmooth = Psf.Shape is { Roughness: < EasyRoughness, Softness: >= 1 },
            MaxSteps = MaxSteps,
        };

    /// <summary>With a round Gaussian and some noise, the many solves of brightness each need a step fewer.</summary>
    private bool IsEasy => MaxSteps == MinSteps && Psf.Shape.Roughness < EasyRoughness && Luma.Level >= EasyNoise;

    /// <summary>The border needs more steps as the PSF gets rougher. Unknown samples inside need every step.</summary>
    private int MaxSteps =>
        float.IsFinite(Ceiling) || HasMask
            ? StepLimit
            : (int)Math.Clamp(Psf.Shape.Roughness + 1.5, MinSteps, StepLimit);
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
