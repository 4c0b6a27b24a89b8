namespace Apnp;

/// <summary>What a <see cref="Sequence"/> does besides what a <see cref="Restorer"/> would.</summary>
public sealed record SequenceOptions
{
    /// <summary>
    /// Whether a frame waits for the search for a PSF, which takes seconds. A live source sets this to false: its
    /// frames then pass through while another thread searches.
    /// </summary>
    public bool WaitsForPsf { get; init; } = true;

    /// <summary>
    /// How many frames may be in progress at once, from 1 to 8, each on a thread of the caller's and with its share of
    /// the engine's threads. Two give more frames a second than one, and each takes longer. No result depends on it.
    /// </summary>
    public int FramesInFlight { get; init; } = 1;
}

/// <summary>What became of a frame.</summary>
public enum FrameOutcome
{
    /// <summary>It was restored.</summary>
    Restored,

    /// <summary>The PSF does not suit it, as when it is sharp already, so it passed through as it was.</summary>
    Unsuited,

    /// <summary>No PSF has been found for its shot, so it passed through as it was.</summary>
    NoPsf,
}

/// <summary>How a <see cref="Sequence"/> restored one frame.</summary>
public readonly record struct FrameReport
{
    /// <summary>Its number, from 0.</summary>
    public long Number { get; internal init; }

    /// <summary>Whether it is the first frame, or the first after a cut.</summary>
    public bool StartsShot { get; internal init; }

    /// <summary>Whether it was restored, or why not.</summary>
    public FrameOutcome Outcome { get; internal init; }

    /// <summary>
    /// The PSF that it was solved with, or null. One that was found in interlaced video is that of a field.
    /// </summary>
    public Psf? Psf { get; internal init; }

    /// <summary>What a search that ended at this frame found; null at all other frames.</summary>
    public PsfEstimate? Estimate { get; internal init; }

    /// <summary>The method, the noise, the checks and the times. Empty if there was no PSF.</summary>
    public Report Report { get; internal init; }

    /// <summary>Whether it starts a shot and looks interlaced, though its format says that it is not.</summary>
    public bool LooksInterlaced { get; internal init; }

    /// <summary>The whole call, with any search and any wait for earlier frames.</summary>
    public TimeSpan Elapsed { get; internal init; }
}
