using System.Numerics;
using System.Text.Json.Nodes;
using Apnp.Cli.Commands;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli;

/// <summary>What the flags ask for. A null noise or white level is found from each picture.</summary>
internal sealed record RestoreSettings(Psf Psf, PlanOptions Options, float? Noise, float? White);

/// <summary>A restored picture and how it was made. Of several pages, the noise is the mean and the time the sum.</summary>
internal sealed record Outcome(
    Picture Picture,
    float White,
    Method Method,
    Device Device,
    double Noise,
    double Seconds,
    IReadOnlyList<string> Notes
)
{
    public JsonObject ToJson(string input, string output) =>
        new()
        {
            ["input"] = input,
            ["output"] = output,
            ["width"] = Picture.Width,
            ["height"] = Picture.Height,
            ["pages"] = Picture.Pages,
            ["method"] = Method.Name(),
            ["device"] = Flags.Name(Device),
            ["noise"] = Math.Round(Noise, 4),
            ["white"] = White,
            ["seconds"] = Math.Round(Seconds, 6),
        };
}

/// <summary>Restores decoded pictures, page by page.</summary>
internal sealed class Restorer(Engine engine, RestoreSettings settings) : IDisposable
{
    private readonly PlanCache plans = new(engine);

    public static string HandoverNote(string reason) => $"apnp-fast hands over to apnp-hqs: {reason}";

    /// <summary>At scale 1 the result takes the picture's own memory.</summary>
    public Outcome Restore(Picture picture, IProgress<double> progress) =>
        picture.Samples switch
        {
            byte[] => Restore<byte>(picture, progress),
            ushort[] => Restore<ushort>(picture, progress),
            _ => Restore<float>(picture, progress),
        };

    public void Dispose() => plans.Dispose();

    private Outcome Restore<T>(Picture picture, IProgress<double> progress)
        where T : unmanaged, INumber<T>
    {
        var (options, scale, white) = (
            settings.Options,
            settings.Options.Scale,
            settings.White ?? picture.GuessWhite()
        );
        var plan = plans.For(picture.Width, picture.Height, settings.Psf, options with { Channels = picture.Channels });
        plan.White = white;
        var result =
            scale == 1
                ? picture
                : picture.Resized(
                    picture.Width * scale,
                    picture.Height * scale,
                    scale,
                    options.AlignCentres ? (scale - 1) / 2.0 : 0
                );
        var pages = new List<(Report Report, float Noise)>();
        for (var page = 0; page < picture.Pages; page++)
        {
            ReadOnlySpan<T> source = ((T[])picture.Samples).AsSpan(page * picture.PageLength, picture.PageLength);
            var destination = ((T[])result.Samples).AsSpan(page * result.PageLength, result.PageLength);
            try
            {
                var noise = settings.Noise ?? WithCompression(plan.EstimateNoise(source), picture);
                pages.Add(
                    (
                        plan.Restore(source, noise, destination, progress: new PartOf(progress, page, picture.Pages)),
                        noise.Level
                    )
                );
            }
            catch (InvalidPictureException error) when (picture.Pages > 1)
            {
                throw new InvalidPictureException($"on page {page + 1}, {error.Message}", error);
            }
        }

        List<string> notes =
        [
            .. pages.Select(page => page.Report.Handover).OfType<string>().Distinct().Select(HandoverNote),
        ];
        if (
            settings.White is null
            && result.Samples is ushort[] words
            && white < ushort.MaxValue
            && words.Contains((ushort)white)
        )
        {
            notes.Add($"white was taken to be {white}, and the result is clipped there; --white sets another level");
        }

        return new Outcome(
            result,
            white,
            pages[0].Report.Method,
            engine.Device,
            pages.Average(page => page.Noise),
            pages.Sum(page => page.Report.Elapsed.TotalSeconds),
            notes
        );
    }

    /// <summary>JPEG quantises brightness, and a level counts that √3 times for colour.</summary>
    private static NoiseLevel WithCompression(NoiseLevel estimate, Picture picture)
    {
        var luma =
            picture.CompressionNoise * (picture.Channels == 3 && estimate.Level != estimate.Chroma ? MathF.Sqrt(3) : 1);
        return new(
            Math.Min(float.Hypot(estimate.Level, luma), 255),
            Math.Min(float.Hypot(estimate.Chroma, picture.CompressionNoise), 255)
        );
    }
}
