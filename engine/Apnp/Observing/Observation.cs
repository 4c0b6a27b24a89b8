using Apnp.Kernels;

namespace Apnp.Observing;

/// <summary>All that is known of how one frame came about. Estimators make it, and the solver only reads it.</summary>
internal readonly record struct Observation(Psf Psf, ColourPlanes Planes, PlaneLevel Luma, PlaneLevel Chroma)
{
    /// <summary>A smooth PSF's residual falls slowly, but at frequencies that no longer reach the picture.</summary>
    private const int LeastSteps = 3;

    /// <summary>Brightness from here up was clipped.</summary>
    public float Ceiling { get; init; } = float.PositiveInfinity;

    /// <summary>The highest noise level of the planes that are solved.</summary>
    public float HighestNoise => Planes == ColourPlanes.Grey ? Luma.Level : Math.Max(Luma.Level, Chroma.Level);

    public DataTerm LumaTerm =>
        new()
        {
            Ceiling = Ceiling,
            Noise = Luma.Power,
            MostSteps = MostSteps,
        };

    public DataTerm ChromaTerm => new() { Noise = Chroma.Power, MostSteps = MostSteps };

    /// <summary>The border needs more steps as the PSF gets rougher. Unknown samples inside need every step.</summary>
    private int MostSteps =>
        float.IsFinite(Ceiling)
            ? Workspace.MostBorderSteps
            : (int)Math.Clamp(Psf.Shape.Roughness + 1.5, LeastSteps, Workspace.MostBorderSteps);
}

/// <summary>What a frame's planes hold.</summary>
internal enum ColourPlanes
{
    /// <summary>Only brightness. A colour frame whose channels are equal is grey too.</summary>
    Grey,

    /// <summary>The mean of R, G and B, then (R − B) / √2 and (R − 2G + B) / √6. White noise stays white.</summary>
    Opponent,
}

/// <summary>The noise that one plane is solved for.</summary>
/// <param name="Level">Its deviation, on the 0–255 scale.</param>
/// <param name="Power">Its spectrum, relative to that.</param>
internal readonly record struct PlaneLevel(float Level, NoisePower Power)
{
    public static PlaneLevel White(float level) => new(level, NoisePower.White);
}
