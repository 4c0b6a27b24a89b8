using System.CommandLine;
using System.Text.Json.Nodes;
using Apnp.Cli.Terminal;

namespace Apnp.Cli.Commands;

internal sealed class BenchCommand : ApnpCommand
{
    private const float NoiseLevel = 5;

    private readonly Option<(int Width, int Height)?> size;
    private readonly Option<Method?> method;
    private readonly Option<int?> batch,
        frames;
    private readonly Option<bool> colour,
        json;
    private readonly BlurFlags blur;
    private readonly PriorFlags prior;
    private readonly EngineFlags device;

    public BenchCommand(Streams streams)
        : base(
            streams,
            "bench",
            "Measure latency and throughput on this machine.",
            "apnp bench --size 1280x720",
            "apnp bench --method apnp-hqs --batch 4 --frames 5 --json"
        )
    {
        size = this.Value("--size", Flags.Size, "Of an input frame. Default: 512x512.");
        method = this.Value("--method", Flags.Methods, "Default: apnp-fast.");
        batch = this.Value("--batch", Flags.Whole, "Frames in each call. Default: 1.");
        frames = this.Value("--frames", Flags.Whole, "Calls to time. Default: as many as fit in five seconds.");
        colour = this.Switch("--colour", "RGB frames, not grey.");
        (blur, prior, device) = (new(this), new(this), new(this));
        json = this.Switch("--json", "Print one JSON object.");
    }

    /// <summary>The least value that this share of the sorted values do not exceed.</summary>
    public static double Percentile(IReadOnlyList<double> sorted, double share) =>
        sorted[(int)Math.Ceiling(share * sorted.Count) - 1];

    /// <summary>Blurred, noisy blobs: the open boundary takes as many steps on these as on a photograph.</summary>
    public static float[] MadeUpFrames(int width, int rows, int channels, Psf psf)
    {
        var samples = new float[width * rows * channels];
        for (var channel = 0; channel < channels; channel++)
        {
            var sharp = new float[width * rows];
            for (var index = 0; index < sharp.Length; index++)
            {
                var (row, column) = Math.DivRem(index, width);
                sharp[index] =
                    0.5f
                    + 0.25f
                        * MathF.Sign(
                            MathF.Sin(0.11f * column + 2 * MathF.Sin(0.05f * row) + channel)
                                + MathF.Cos(0.07f * row + 0.02f * column)
                        );
            }

            var blurred = ForwardModel.Observe(sharp, width, psf, 1, Boundary.Open);
            for (var index = 0; index < blurred.Length; index++)
            {
                samples[index * channels + channel] = blurred[index];
            }
        }

        ForwardModel.AddNoise(samples, NoiseLevel / 255, seed: 0);
        return samples;
    }

    protected override int Run(ParseResult given)
    {
        var ((width, height), calls) = (given.GetValue(size) ?? (512, 512), given.GetValue(frames));
        var options = prior.Read(given) with
        {
            Method = given.GetValue(method),
            Scale = blur.Scale(given),
            Boundary = blur.Boundary(given),
            Frames = given.GetValue(batch) ?? 1,
            Channels = given.GetValue(colour) ? 3 : 1,
        };
        var psf =
            calls < 1
                ? throw new InvalidOptionException("--frames must be at least 1")
                : blur.Psf(given, Streams, "gaussian:1.6");
        using var engine = device.Open(given, Streams);
        using var plan = engine.Plan(width, height, psf, options);
        var source = MadeUpFrames(width, height * options.Frames, options.Channels, psf);
        var restored = new float[source.Length * options.Scale * options.Scale];
        Report Call() => plan.Restore<float>(source, NoiseLevel, restored);

        var first = Call();
        var reports = new List<Report>();
        for (
            var spent = 0.0;
            calls is null ? spent < 5 || reports.Count < 3 : reports.Count < calls;
            spent += reports[^1].Elapsed.TotalSeconds
        )
        {
            reports.Add(Call());
        }

        // On a GPU the split needs waits that the timed calls must not have.
        plan.TimesEachStep = true;
        var parts = plan.Device == Device.Cuda ? [Call(), Call(), Call()] : reports;
        double Share(Func<Report, TimeSpan> part) =>
            Math.Round(
                parts.Sum(report => part(report).TotalSeconds) / parts.Sum(report => report.Elapsed.TotalSeconds),
                4
            );

        var times = reports.Select(report => report.Elapsed.TotalMilliseconds).Order().ToList();
        Print(
            given,
            new JsonObject
            {
                ["method"] = first.Method.Name(),
                ["device"] = Flags.Name(plan.Device),
                ["threads"] = device.Threads(given),
                ["width"] = width,
                ["height"] = height,
                ["scale"] = options.Scale,
                ["channels"] = options.Channels,
                ["batch"] = options.Frames,
                ["calls"] = times.Count,
                ["megapixels_per_second"] = Math.Round(restored.Length / options.Channels / times.Average() / 1000, 4),
                ["first_ms"] = Math.Round(first.Elapsed.TotalMilliseconds, 3),
                ["p50_ms"] = Math.Round(Percentile(times, 0.5), 3),
                ["p99_ms"] = Math.Round(Percentile(times, 0.99), 3),
                ["denoiser_share"] = Share(report => report.Denoiser),
                ["fft_share"] = Share(report => report.Fft),
                ["rest_share"] = Share(report => report.Elapsed - report.Denoiser - report.Fft),
            }
        );
        return 0;
    }

    private void Print(ParseResult given, JsonObject result)
    {
        if (given.GetValue(json))
        {
            Streams.Print(result);
        }
        else
        {
            Streams.Results.Write(
                TextTable.Format([
                    ["measure", "value"],
                    .. result.Select(entry => new[] { entry.Key.Replace('_', ' '), entry.Value!.ToString() }),
                ])
            );
        }
    }
}
