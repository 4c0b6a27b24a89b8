namespace Apnp.Decide;

/// <summary>The PSF that a frame is to be restored with: the given one, or what the frame itself tells.</summary>
/// <param name="Psf">Null if the frame is to be left as it is.</param>
/// <param name="Estimate">Null if the PSF was given, and not refined.</param>
internal sealed record PsfChoice(Psf? Psf, PsfEstimate? Estimate)
{
    /// <summary>A frame whose blur was not found is still enlarged, if that was asked for.</summary>
    public static PsfChoice Of(PsfEstimate estimate, int scale) => new(estimate.Psf ?? Assumed(scale), estimate);

    /// <summary>The PSF for a frame whose own is not known: none, unless it is to be enlarged.</summary>
    public static Psf? Assumed(int scale) => scale > 1 ? Psf.ForScale(scale) : null;

    /// <summary>Whether the PSF is that of a drawing, in place of the lens that was assumed.</summary>
    public bool IsForADrawing { get; private init; }

    /// <summary>
    /// A drawing came through no lens. Its only blur is that each pixel is a square, whose deviation is 1 / √12.
    /// </summary>
    public PsfChoice ForADrawing(int scale) =>
        this with
        {
            Psf = Psf.Gaussian(scale / Math.Sqrt(12)),
            IsForADrawing = true,
        };
}
