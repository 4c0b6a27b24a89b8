namespace Apnp;

/// <summary>Whether a result, blurred again, matches its input within the noise.</summary>
public enum Fit
{
    /// <summary>The result matches its input.</summary>
    Good,

    /// <summary>
    /// Never reported, since a frame is solved once. It stays so that programs that name it still build.
    /// </summary>
    Stiffened,

    /// <summary>
    /// The result does not match its input, or only with ripples that reach below black. The noise is higher than
    /// stated or the PSF is wrong, and the result may be poor.
    /// </summary>
    Poor,

    /// <summary>Nothing compared them: the host never sees the frames of <see cref="Plan.Enqueue{T}"/>.</summary>
    Unchecked,
}
