using System.Numerics;

namespace Apnp.Imaging;

/// <summary>One page of a picture, with the white level that all its pages share.</summary>
internal readonly record struct Page(Picture Picture, int Index, float White);

/// <summary>How one page was restored.</summary>
internal sealed record PageOutcome
{
    public required PsfChoice Choice { get; init; }

    public required Device Device { get; init; }

    public required Report Report { get; init; }

    /// <summary>As it was stated or estimated, with the allowance for compression.</summary>
    public required NoiseModel Noise { get; init; }

    /// <summary>A note that several pages make is said once.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];
}

/// <summary>Restores one page: chooses its PSF and its noise level, and solves.</summary>
internal sealed class PageRestorer(Engine engine, RestoreSettings settings) : IDisposable
{
    /// <summary>
    /// Estimating takes about as long as restoring this many pixels, or four times the page's own if it is smaller.
    /// </summary>
    private const double EstimatePixels = 3e6;

    private readonly PlanCache plans = new(engine);

    private readonly MaskFile? mask = settings.MaskPath is { } path ? MaskFile.Read(path) : null;

    /// <summary>At scale 1 the destination is the page's own memory.</summary>
    public PageOutcome Restore<T>(
        Page page,
        Span<T> destination,
        IProgress<double> progress,
        CancellationToken cancellation
    )
        where T : unmanaged, INumber<T>
    {
        var picture = page.Picture;
        ReadOnlySpan<T> source = picture.Page<T>(page.Index);
        var states = States(page);
        var compression = CompressionOf(source, picture);
        var format = new FrameFormat(picture.Width, picture.Height, picture.Channels, page.White)
        {
            Mask = states,
            IsCompressed = compression > 0,
        };
        var estimating = EstimatingShare(picture);
        var finding = new Stage(progress, "finding the PSF", 0, estimating);
        var choice = PsfChoice.For(engine, settings, source, format, finding, cancellation);
        var restoring = new Stage(progress, "restoring", estimating, 1);
        if (choice.Psf is null)
        {
            restoring.Report(1);
            return new PageOutcome
            {
                Choice = choice,
                Device = Device.Cpu,
                Report = default,
                Noise = default,
            };
        }

        var options = settings.Options with { Channels = picture.Channels, Frames = 1 };
        var plan = plans.For(picture.Width, picture.Height, choice.Psf, options);
        plan.White = page.White;
        plan.ClipsAtWhite = settings.White is not null || picture.StatedWhite is not null; // a guess is no limit

        var noise = settings.StatedNoise
            ?? Compression.AddedTo(plan.EstimateNoiseModel(source, mask: states), compression);
        var report = plan.Restore(
            source,
            choice.AllowForDoubt(noise),
            destination,
            progress: restoring,
            mask: states,
            cancellation: cancellation
        );
        return new PageOutcome
        {
            Choice = choice,
            Device = plan.Device,
            Report = report,
            Noise = noise,
            Notes = [.. choice.Notes, .. ReportText.Notes(options, report), .. ReportText.Notes(plan.Psf, picture)],
        };
    }

    public void FreeOutsizedPlan() => plans.FreeOutsized();

    public void Dispose() => plans.Dispose();

    private double EstimatingShare(Picture picture)
    {
        var pixels = (double)picture.Width * picture.Height;
        var estimating = settings.Estimates ? Math.Min(4 * pixels, EstimatePixels) : 0;
        return estimating / (estimating + pixels);
    }

    /// <summary>The file's own word is the better one, unless the seams show an earlier, much coarser compression.</summary>
    private static float CompressionOf<T>(ReadOnlySpan<T> page, Picture picture)
        where T : unmanaged, INumber<T>
    {
        var seen = Compression.OfSeams(page, picture.Width, picture.Height, picture.Channels);
        return seen > 2 * picture.CompressionNoise ? seen : picture.CompressionNoise;
    }

    /// <summary>The mask file's marks, and the transparent pixels, whose hidden colour must have no effect.</summary>
    private PixelState[] States(Page page)
    {
        var states = mask?.StatesFor(page.Picture.Width, page.Picture.Height) ?? [];
        if (page.Picture.AlphaPlane(page.Index) is not { } alpha || !alpha.Contains(0))
        {
            return states;
        }

        var withTransparent = new PixelState[alpha.Length];
        states.CopyTo(withTransparent, 0);
        for (var pixel = 0; pixel < alpha.Length; pixel++)
        {
            withTransparent[pixel] = alpha[pixel] == 0 ? PixelState.Filled : withTransparent[pixel];
        }

        return withTransparent;
    }
}
