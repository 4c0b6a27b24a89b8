namespace Apnp;

/// <summary>How a frame was restored.</summary>
public readonly struct Report
{
    /// <summary>The method that ran.</summary>
    public Method Method { get; internal init; }

    /// <summary>Why apnp-fast handed over to apnp-hqs, or null.</summary>
    public string? Handover { get; internal init; }

    /// <summary>Whether <see cref="PlanOptions.EightBit"/> took effect.</summary>
    public bool EightBit { get; internal init; }

    /// <summary>The whole call.</summary>
    public TimeSpan Elapsed { get; internal init; }

    /// <summary>The part spent in the denoiser. On CUDA, see <see cref="Plan.TimesEachStep"/>.</summary>
    public TimeSpan Denoiser { get; internal init; }

    /// <summary>The part spent in x-updates: the FFTs, with the arithmetic that is fused into them.</summary>
    public TimeSpan Fft { get; internal init; }
}
