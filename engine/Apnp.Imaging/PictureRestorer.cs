using Apnp.Images;
using Apnp.Imaging.Storage;
using Apnp.Pipeline;

namespace Apnp.Imaging;

/// <summary>Hands a decoded picture to the engine, and turns what that reports into an outcome.</summary>
internal sealed class PictureRestorer(Engine engine, RestoreSettings settings) : IDisposable
{
    /// <summary>
    /// A picture that is this full is a photograph with highlights, where clipping at white is expected.
    /// </summary>
    private const float NearlyFull = 0.9f;

    private const string Overflow =
        "some sharpened peaks pass 65535 and are clipped there; to keep their counts, save the input as floats";

    private const string Enlarged = "its header has BAYERPAT, and enlarging mixes a mosaic's colours; debayer it first";

    private readonly MaskFile? mask = settings.MaskPath is { } path ? MaskFile.Read(path) : null;
    private readonly StackRestorer restorer = new(engine, settings.ForSamples);

    private int Scale => settings.Options.Scale;

    /// <summary>The result may overwrite the picture's own samples.</summary>
    public RestoredPicture Restore(Picture picture, IProgress<double>? progress, CancellationToken cancellation)
    {
        using var source = new PinnedPages(picture);
        using var states = States(picture) is { } marks ? new PinnedPages(marks) : null;
        var job = StackJob.Of(source.Pages, picture.Axes, settings.White ?? picture.StatedWhite) with
        {
            States = states?.Pages,
            CompressionNoise = picture.CompressionNoise,
            IsFromInstrument = picture.IsFromInstrument,
            Optics = picture.Optics,
        };
        var (result, restoration) = Solve(
            picture,
            picture.IsMosaic && Scale == 1 ? job.AsMosaic() : job,
            progress,
            cancellation
        );
        if (picture.IsPremultiplied && restoration.Detector is null)
        {
            AlphaRestorer.Restore(engine, settings.Options, picture, result, restoration.Parts, cancellation);
        }

        var hadRoom =
            settings.White is null
            && picture.Samples is ushort[]
            && (job.Range ?? picture.Range()).Max < NearlyFull * ushort.MaxValue;
        var overflows = hadRoom && restoration.Detector is null && result.Range().Max == ushort.MaxValue;
        List<string> notes = [.. restoration.Notes];
        if (picture.IsMosaic && Scale == 1 && !restoration.IsUnchanged)
        {
            notes.Add("it is a colour camera's mosaic, so each colour was restored by itself");
        }

        List<string> warnings = [.. restoration.Warnings];
        result = restoration.Detector is null ? result : Widening.Settle(result, picture, warnings);
        var outcome = RestoreOutcome.Of(restoration) with
        {
            Width = result.Width,
            Height = result.Height,
            Pages = result.Pages,
            Notes = notes,
            Warnings =
            [
                .. warnings,
                .. overflows ? [Overflow] : Array.Empty<string>(),
                .. picture.IsMosaic && Scale > 1 ? [Enlarged] : Array.Empty<string>(),
            ],
        };
        return new RestoredPicture(result, outcome);
    }

    public void FreeOutsizedPlan() => restorer.FreeOutsized();

    public void Dispose() => restorer.Dispose();

    private (Picture Result, Restoration Restoration) Solve(
        Picture picture,
        StackJob job,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        var result = picture;
        PinnedPages? target = null;
        IPages Destination(bool isCounts)
        {
            var offset = settings.Options.AlignCentres ? (Scale - 1) / 2.0 : 0;
            result =
                isCounts
                    ? picture.CopyAs(
                        settings.White is null && Widening.IsPossible(picture) ? SampleType.Single : picture.Type
                    )
                : Scale > 1 ? picture.Resized(picture.Width * Scale, picture.Height * Scale, Scale, offset)
                : picture;
            target = new PinnedPages(result);
            return target.Pages;
        }

        try
        {
            var restoration = restorer.Restore(job, Destination, progress, cancellation);
            return (result, restoration);
        }
        finally
        {
            target?.Dispose();
            if (picture.Spool != result.Spool)
            {
                picture.Spool?.Dispose();
            }
        }
    }

    /// <summary>
    /// The mask file's marks, and the transparent pixels, whose hidden colour must have no effect. Premultiplied
    /// samples hide nothing.
    /// </summary>
    private Picture? States(Picture picture)
    {
        var marks = Array.ConvertAll(mask?.StatesFor(picture.Width, picture.Height) ?? [], state => (byte)state);
        var area = picture.Width * picture.Height;
        byte[]? all = null;
        for (var page = 0; page < picture.Pages && picture is { IsPremultiplied: false, Alpha: not null }; page++)
        {
            var alpha = picture.AlphaPlane(page)!;
            for (var pixel = 0; pixel < area; pixel++)
            {
                if (alpha[pixel] == 0)
                {
                    all ??= Table.Of(area * picture.Pages, index => marks.Length > 0 ? marks[index % area] : default);
                    all[page * area + pixel] = (byte)PixelState.Filled;
                }
            }
        }

        return (all ?? marks) is { Length: > 0 } states ? new Picture(picture.Width, picture.Height, 1, states) : null;
    }
}
