using System.Numerics;

namespace Apnp.Imaging;

/// <summary>The PSF that a frame is to be restored with: the given one, or what the frame itself tells.</summary>
/// <param name="Psf">Null if the frame is to be left as it is.</param>
/// <param name="Estimate">Null if the PSF was given, and not refined.</param>
internal sealed record PsfChoice(Psf? Psf, PsfEstimate? Estimate)
{
    /// <summary>From about here on, a restoration needs a gigabyte.</summary>
    private const int LargeFramePixels = 10_000_000;

    /// <summary>What to say of a frame that is only enlarged.</summary>
    public string[] Notes =>
        Psf is not null && Estimate is { IsFound: false } ? [$"enlarged without deblurring: {Estimate.Reason}"] : [];

    public static PsfChoice For<T>(
        Engine engine,
        RestoreSettings settings,
        ReadOnlySpan<T> frame,
        FrameFormat format,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
        where T : unmanaged, INumber<T>
    {
        if (!settings.Estimates)
        {
            return new PsfChoice(settings.Psf, Estimate: null);
        }

        var scale = settings.Options.Scale;
        var options = settings.Estimation with
        {
            Channels = format.Channels,
            White = format.White,
            Scale = scale,
            Mask = format.Mask,
            IsCompressed = format.IsCompressed,
        };
        var estimate = settings.Psf is { } start
            ? engine.RefinePsf(frame, format.Width, format.Height, start, options, stride: 0, progress, cancellation)
            : engine.EstimatePsf(frame, format.Width, format.Height, options, stride: 0, progress, cancellation);
        if ((long)format.Width * format.Height > LargeFramePixels)
        {
            // The plan's memory is native, so taking it would not make the collector give the estimator's back.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        return new PsfChoice(estimate.Psf ?? (scale > 1 ? Psf.ForScale(scale) : null), estimate);
    }

    /// <summary>The noise to restore with, given the frame's own noise.</summary>
    public NoiseModel AllowForDoubt(NoiseModel noise) => Estimate?.AllowForDoubt(noise) ?? noise;

    /// <summary>Whether the PSF may be too large, and has not been found or refined already.</summary>
    public bool IsSuspect(NoiseModel noise) => noise.SuspectsPsf && Estimate is null;
}

/// <summary>How a frame's packed samples are laid out. Without a white level, their type's is meant.</summary>
internal readonly record struct FrameFormat(int Width, int Height, int Channels, float? White)
{
    /// <summary>Whether the samples have been through lossy compression.</summary>
    public bool IsCompressed { get; init; }

    /// <summary>Null or empty if every pixel is known.</summary>
    public PixelState[]? Mask { get; init; }
}
