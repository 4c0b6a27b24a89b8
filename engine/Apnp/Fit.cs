namespace Apnp;

/// <summary>Whether a result, blurred again, matches its input within the noise.</summary>
public enum Fit
{
    /// <summary>It does.</summary>
    Good,

    /// <summary>It did not, or had ripples, so the frame was solved again for more noise. Now it does.</summary>
    Stiffened,

    /// <summary>
    /// It does not, or only with ripples that reach below black. The noise is higher than stated or the PSF is wrong,
    /// and the result may be poor.
    /// </summary>
    Poor,
}
