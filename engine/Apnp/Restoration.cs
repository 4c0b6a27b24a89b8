using Apnp.Model;

namespace Apnp;

/// <summary>How a <see cref="Restorer"/> restored one picture.</summary>
public sealed record Restoration
{
    internal Restoration() { }

    /// <summary>The PSF that was used, given or estimated. Null if the picture was left as it was.</summary>
    public Psf? Psf { get; internal init; }

    /// <summary>What the picture told of its blur. Null if the PSF was given, and not refined.</summary>
    public PsfEstimate? Estimate { get; internal init; }

    /// <summary>Whether the destination is a copy of the source. The <see cref="Estimate"/> says why.</summary>
    public bool IsUnchanged => Psf is null;

    /// <summary>The method, the noise, the checks and the times. Empty if the picture is unchanged.</summary>
    public Report Report { get; internal init; }

    /// <summary>The device that did the work.</summary>
    public Device Device { get; internal init; } = Device.Cpu;

    /// <summary>The sample value that was taken for white.</summary>
    public float White { get; internal init; }

    /// <summary>
    /// For linear counts, the noise that the first channel was solved for, in the samples' units; otherwise null.
    /// </summary>
    public Detector? Detector { get; internal init; }

    /// <summary>The steps that Richardson-Lucy took on the first channel; null for other methods.</summary>
    public int? Iterations { get; internal init; }

    /// <summary>What a restorer needs to treat other parts of the picture alike.</summary>
    internal Calibration Calibration { get; init; }

    /// <summary>How each page was restored, or for linear counts each channel.</summary>
    internal IReadOnlyList<Restoration> Parts { get; init; } = [];

    /// <summary>Choices that were made on the caller's behalf, one line each.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>Reasons to distrust the result, one line each.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
