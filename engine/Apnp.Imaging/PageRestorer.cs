using System.Numerics;

namespace Apnp.Imaging;

/// <summary>One page of a picture, with the white level that all its pages share.</summary>
internal readonly record struct Page(Picture Picture, int Index, float White);

/// <summary>How one page was restored.</summary>
internal sealed record PageOutcome
{
    public required Device Device { get; init; }

    public required Report Report { get; init; }

    /// <summary>The level that was used, where white is 255.</summary>
    public required float Noise { get; init; }

    /// <summary>A note that several pages make is said once.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];
}

/// <summary>Restores one page: chooses its PSF and its noise level, and solves.</summary>
internal sealed class PageRestorer(Engine engine, RestoreSettings settings) : IDisposable
{
    private readonly PlanCache plans = new(engine);

    /// <summary>Where a solve departed from the options.</summary>
    public static List<string> Notes(PlanOptions options, Report report)
    {
        List<string> notes = [];
        if (report.Handover is { } reason)
        {
            notes.Add($"{(options.Method ?? Method.ApnpFast).Name()} hands over to apnp-hqs: {reason}");
        }

        if (options.EightBit && !report.EightBit)
        {
            notes.Add("--int8 had no effect: it needs the built-in apnp-fast, on a CPU with 8-bit dot products");
        }

        return notes;
    }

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
        var options = settings.Options with { Channels = picture.Channels, Frames = 1 };
        var plan = plans.For(picture.Width, picture.Height, settings.Psf, options);
        plan.White = page.White;

        var noise = settings.Noise ?? WithCompression(plan.EstimateNoise(source), picture);
        var report = plan.Restore(source, noise, destination, progress: progress, cancellation: cancellation);
        return new PageOutcome
        {
            Device = plan.Device,
            Report = report,
            Noise = noise.Level,
            Notes = Notes(options, report),
        };
    }

    public void Dispose() => plans.Dispose();

    /// <summary>Adds JPEG's noise. JPEG quantises brightness, which a colour picture's level counts √3 times.</summary>
    private static NoiseLevel WithCompression(NoiseLevel estimate, Picture picture)
    {
        var isColour = picture.Channels == 3 && estimate.Level != estimate.Chroma;
        var added = picture.CompressionNoise;
        var level = float.Hypot(estimate.Level, isColour ? added * MathF.Sqrt(3) : added);
        var chroma = float.Hypot(estimate.Chroma, added);
        return new NoiseLevel(Math.Min(level, 255), Math.Min(chroma, 255));
    }
}
