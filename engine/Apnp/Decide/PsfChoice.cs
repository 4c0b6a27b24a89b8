namespace Apnp.Decide;

/// <summary>The PSF that a frame is to be restored with: the given one, or what the frame itself tells.</summary>
/// <param name="Psf">Null if the frame is to be left as it is.</param>
/// <param name="Estimate">Null if the PSF was given, and not refined.</param>
internal sealed record PsfChoice(Psf? Psf, PsfEstimate? Estimate)
{
    /// <summary>A frame whose blur was not found is still enlarged, if that was asked for.</summary>
    public static PsfChoice Of(PsfEstimate estimate, int scale) =>
        new(estimate.Psf ?? (scale > 1 ? Psf.ForScale(scale) : null), estimate);
}
