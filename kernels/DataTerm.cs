using System.Numerics;
using System.Runtime.CompilerServices;

namespace Apnp.Kernels;

/// <summary>
/// How the x-update reads y: which samples it may trust, and how their noise is spread over frequency.
/// </summary>
internal readonly record struct DataTerm()
{
    /// <summary>
    /// On an open grid, samples from here up were clipped: they are unknown, but no darker than this.
    /// </summary>
    public float Ceiling { get; init; } = float.PositiveInfinity;

    /// <summary>Whether the samples that <see cref="Workspace.SetMask"/> marked are unknown.</summary>
    public bool HasMask { get; init; }

    /// <summary>N(ω).</summary>
    public NoisePower Noise { get; init; } = NoisePower.White;

    /// <summary>Whether H has no dips, as a Gaussian's has none. G then reaches only a few PSFs far.</summary>
    public bool IsSmooth { get; init; }

    /// <summary>The most conjugate-gradient steps that one x-update spends on the unknown samples.</summary>
    public int MaxSteps { get; init; } = Workspace.MaxBorderSteps;

    /// <summary>Whether only the first x-update moves the unknown samples.</summary>
    public bool SettlesOnce { get; init; }

    /// <summary>
    /// They count as settled when about this much is left to gain along the border, where white is 1.
    /// </summary>
    public float Tolerance { get; init; } = 3f / 255;
}

/// <summary>
/// The noise's relative power, N(ω) = flat + correlated / (1 + reach · (L + L² / 8))⁸. L + L² / 8 is close to |ω|², so
/// the second term is nearly that of white noise that a Gaussian has smoothed, and needs no exponential.
/// </summary>
/// <param name="Flat">The white part.</param>
/// <param name="Correlated">The part that neighbouring samples share, at frequency zero.</param>
/// <param name="Reach">An eighth of that Gaussian's variance.</param>
internal readonly record struct NoisePower(float Flat, float Correlated, float Reach)
{
    public static NoisePower White => new(1, 0, 0);

    /// <summary>Noise that a Gaussian of this deviation has smoothed, with a power of 1 at frequency zero.</summary>
    public static NoisePower Smoothed(float deviation) => new(0, 1, deviation * deviation / 8);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(float laplacian)
    {
        var rollOff = 1 + Reach * (laplacian + laplacian * laplacian / 8);
        rollOff *= rollOff;
        rollOff *= rollOff;
        return Flat + Correlated / (rollOff * rollOff);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> At(Vector<float> laplacian)
    {
        var rollOff = Vector<float>.One + Reach * (laplacian + laplacian * laplacian / 8);
        rollOff *= rollOff;
        rollOff *= rollOff;
        return new Vector<float>(Flat) + new Vector<float>(Correlated) / (rollOff * rollOff);
    }

    /// <summary>α N(ω), which is all that the x-update needs of either.</summary>
    public NoisePower Times(float alpha) => new(alpha * Flat, alpha * Correlated, Reach);
}
