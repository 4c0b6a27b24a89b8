using System.Numerics;
using System.Numerics.Tensors;
using Apnp.Pipeline;

namespace Apnp.Imaging;

/// <summary>Restores a decoded picture page by page, and sums up how that went.</summary>
internal sealed class PictureRestorer(Engine engine, RestoreSettings settings) : IDisposable
{
    /// <summary>
    /// A picture that is this full is a photograph with highlights, where clipping at white is expected.
    /// </summary>
    private const float NearlyFull = 0.9f;

    private const string Overflow =
        "some sharpened peaks pass 65535 and are clipped there; to keep their counts, save the input as floats";

    private readonly MaskFile? mask = settings.MaskPath is { } path ? MaskFile.Read(path) : null;
    private readonly Restorer restorer = new(engine, settings.ForSamples);

    /// <summary>At scale 1 the result overwrites the picture's own samples.</summary>
    public RestoredPicture Restore(Picture picture, IProgress<double>? progress, CancellationToken cancellation)
    {
        var white = settings.White ?? picture.GuessWhite();
        var hadRoom = settings.White is null && Fullness(picture) < NearlyFull;
        var result = BlankResult(picture);
        var outcomes = picture.Samples switch
        {
            byte[] => RestorePages<byte>(picture, result, white, progress, cancellation),
            ushort[] => RestorePages<ushort>(picture, result, white, progress, cancellation),
            _ => RestorePages<float>(picture, result, white, progress, cancellation),
        };
        if (picture.IsPremultiplied)
        {
            AlphaRestorer.Restore(engine, settings.Options, picture, result, outcomes, cancellation);
        }

        var setAside = outcomes.Aggregate(default(SetAside), (sum, page) => sum + page.Report.SetAside);
        var overflows = hadRoom && Fullness(result) == 1;
        var fit = outcomes.Max(page => page.Report.Fit);
        var heldBack = outcomes.MaxBy(page => page.Report.HeldBack)!.Report;
        var first = outcomes.Find(page => !page.IsUnchanged) ?? outcomes[0];
        var outcome = new RestoreOutcome
        {
            Width = result.Width,
            Height = result.Height,
            Pages = result.Pages,
            Method = first.Report.Method,
            EightBit = first.Report.EightBit,
            Device = first.Device,
            Psf = first.Psf,
            Estimates = [.. outcomes.Select(page => page.Estimate).OfType<PsfEstimate>()],
            Noise = outcomes.Average(page => page.Report.Noise.Level),
            NoiseModel = first.Report.NoiseModel,
            SetAside = setAside,
            Fit = fit,
            HeldBack = heldBack.HeldBack,
            White = white,
            Elapsed = TimeSpan.FromTicks(outcomes.Sum(page => page.Report.Elapsed.Ticks)),
            Notes =
            [
                .. outcomes.SelectMany(page => page.Notes.Except(ReportText.Figures(page.Report))).Distinct(),
                .. ReportText.SetAside(setAside),
                .. ReportText.HeldBack(heldBack.HeldBack, heldBack.Method),
                .. MethodNotes(outcomes),
                .. UnchangedNotes(outcomes),
            ],
            Warnings =
            [
                .. outcomes.SelectMany(page => page.Warnings).Distinct(),
                .. overflows ? [Overflow] : Array.Empty<string>(),
            ],
        };
        return new RestoredPicture(result, outcome);
    }

    public void FreeOutsizedPlan() => restorer.FreeOutsizedPlan();

    public void Dispose() => restorer.Dispose();

    /// <summary>The share of their range that 16-bit counts reach; zero for other samples.</summary>
    private static float Fullness(Picture picture) =>
        picture.Samples is ushort[] counts ? (float)TensorPrimitives.Max<ushort>(counts) / ushort.MaxValue : 0;

    private Picture BlankResult(Picture picture)
    {
        var scale = settings.Options.Scale;
        if (scale == 1)
        {
            return picture;
        }

        var offset = settings.Options.AlignCentres ? (scale - 1) / 2.0 : 0;
        return picture.Resized(picture.Width * scale, picture.Height * scale, scale, offset);
    }

    private List<Restoration> RestorePages<T>(
        Picture picture,
        Picture result,
        float white,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
        where T : unmanaged, INumber<T>
    {
        var format = new FrameFormat(picture.Width, picture.Height, picture.Channels)
        {
            White = white,
            ClipsAtWhite = settings.White is not null || picture.StatedWhite is not null, // a guess is no limit
            CompressionNoise = picture.CompressionNoise,
        };
        List<Restoration> outcomes = [];
        for (var index = 0; index < picture.Pages; index++)
        {
            var share = new PartOf(progress, index, picture.Pages);
            try
            {
                outcomes.Add(
                    restorer.Restore(
                        picture.Page<T>(index),
                        format,
                        result.Page<T>(index),
                        States(picture, index),
                        share,
                        cancellation
                    )
                );
            }
            catch (InvalidPictureException error) when (picture.Pages > 1)
            {
                throw new InvalidPictureException($"on page {index + 1}, {error.Message}", error);
            }
        }

        return outcomes;
    }

    /// <summary>The mask file's marks, and the transparent pixels, whose hidden colour must have no effect.
    /// Premultiplied samples hide nothing.</summary>
    private PixelState[] States(Picture picture, int page)
    {
        var states = mask?.StatesFor(picture.Width, picture.Height) ?? [];
        if (picture.IsPremultiplied || picture.AlphaPlane(page) is not { } alpha || !alpha.Contains(0))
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

    /// <summary>The outcome names only the first page's method.</summary>
    private static IEnumerable<string> MethodNotes(List<Restoration> outcomes)
    {
        var methods = outcomes.Where(page => !page.IsUnchanged).CountBy(page => page.Report.Method).ToList();
        if (methods.Count > 1)
        {
            yield return $"the pages took different methods: {string.Join(", ", methods.Select(each => $"{each.Value} {each.Key.Name()}"))}";
        }
    }

    /// <summary>If every page is unchanged, the outcome itself says so.</summary>
    private static IEnumerable<string> UnchangedNotes(List<Restoration> outcomes)
    {
        var unchanged = outcomes.Count(page => page.IsUnchanged);
        if (unchanged > 0 && unchanged < outcomes.Count)
        {
            yield return $"{unchanged} of {outcomes.Count} pages are unchanged: they are sharp, or their blur was not found";
        }
    }
}
