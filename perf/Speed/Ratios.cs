using System.Diagnostics;
using Apnp.Cli.Commands;
using Apnp.Cli.Terminal;
using Apnp.Imaging;
using Apnp.Kernels;
using Apnp.Kernels.Simd;

namespace Apnp.Perf.Speed;

/// <summary>The speed targets. Machines differ and are noisy, so each is a ratio of medians that are taken in turns.</summary>
internal sealed class Ratios : IDisposable
{
    private const string Blur = "gaussian:1.6";
    private const string Motion = "motion:21,30";

    private readonly Engine engine = new(new() { Device = Device.Cpu });
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    public static void Print(string[] names)
    {
        using var ratios = new Ratios();
        var all = new Dictionary<string, Func<IEnumerable<Row>>>
        {
            ["dpir"] = ratios.AgainstDpir,
            ["overhead"] = ratios.Overhead,
            ["fft"] = AgainstFftw,
            ["steady"] = ratios.Steadiness,
            ["threads"] = Threads,
            ["colour"] = ratios.Colour,
            ["start"] = ratios.Start,
            ["size"] = ratios.Size,
        };
        var rows = (names.Length > 0 ? names : [.. all.Keys]).SelectMany(name => all[name]());
        Console.Write(
            TextTable.Format([
                ["what", "measured", "target", "met", "from"],
                .. rows.Select(row => row.Cells),
            ])
        );
    }

    public void Dispose()
    {
        engine.Dispose();
        folder.Delete(recursive: true);
    }

    private static double Median(IEnumerable<double> values) => BenchCommand.Percentile([.. values.Order()], 0.5);

    /// <summary>Each runs once in each round, so that a slow spell falls on all of them.</summary>
    private static double[] InTurns(int rounds, params Func<double>[] measures)
    {
        var results = Enumerable
            .Range(0, rounds)
            .Select(_ => Array.ConvertAll(measures, measure => measure()))
            .ToList();
        return [.. measures.Select((_, index) => Median(results.Select(round => round[index])))];
    }

    private static double Seconds(Action work)
    {
        var started = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(started).TotalSeconds;
    }

    private static IEnumerable<Row> AgainstFftw()
    {
        if (!Fftw.IsInstalled)
        {
            Console.Error.WriteLine("FFTW is not installed (Debian: libfftw3-dev), so the FFT is not compared");
            yield break;
        }

        foreach (var (width, height) in new[] { (512, 512), (481, 321), (1920, 1080) })
        {
            using var fftw = new Fftw(width, height);
            using var arena = new Arena();
            using var workers = new Workers(1);
            var fft = new RealFft(width, height, 1, workers, arena);
            var (input, output, spectrum) = (fft.NewPlane(arena), fft.NewPlane(arena), fft.NewSpectrum(arena));
            Enumerable.Range(0, height).ToList().ForEach(row => ForwardModel.AddNoise(input[row], 1, row));
            void RoundTrip()
            {
                fft.Forward(input, spectrum);
                fft.Inverse(spectrum, output);
            }

            static double Warm(Action work) => Median(Enumerable.Range(0, 5).Select(_ => Seconds(work)));

            var times = InTurns(15, () => Warm(RoundTrip), () => Warm(fftw.RoundTrip));
            yield return Row.AtMost(
                $"FFT over FFTW, {width} × {height}",
                times[0] / times[1],
                1.25,
                $"{times[0] * 1000:0.00} ms, {times[1] * 1000:0.00} ms"
            );
        }
    }

    private static IEnumerable<Row> Threads()
    {
        static double Throughput(int processes, int threads) =>
            Enumerable
                .Range(0, processes)
                .Select(_ =>
                    Child.Apnp("bench", "--size", "481x321", "--frames", $"{12 * threads}", "--threads", $"{threads}")
                )
                .ToList()
                .Sum(child => child.Number("megapixels_per_second"));

        var rates = InTurns(7, () => Throughput(1, 2), () => Throughput(2, 1));
        yield return Row.AtLeast(
            "two threads over two processes",
            rates[0] / rates[1],
            0.85,
            $"{rates[0]:0.00} and {rates[1]:0.00} megapixels/s"
        );
    }

    private IEnumerable<Row> AgainstDpir()
    {
        var model = Path.Join(folder.FullName, "drunet.onnx");
        DruNet.Write(model, 488, 328);
        var dpir = Frame(
            481,
            321,
            new()
            {
                ModelPath = model,
                Iterations = 1,
                Boundary = Boundary.Periodic,
            }
        );
        static Func<double> Typical(Func<double> measure) => () => InTurns(3, measure)[0];
        Func<double> Planned(PlanOptions options, string spec)
        {
            var frame = Frame(481, 321, options, spec);
            return Typical(() => frame().Elapsed.TotalSeconds);
        }

        Func<double> OneOff(string spec)
        {
            var picture = Save(481, 321, 1, spec);
            return Typical(() => Restore(picture, spec).Number("seconds"));
        }

        (string What, Func<double> Seconds)[] ours =
        [
            ("planned", Planned(new(), Blur)),
            ("one-off", OneOff(Blur)),
            ($"planned, {Motion}", Planned(new(), Motion)),
            ($"one-off, {Motion}", OneOff(Motion)),
            ("planned, --int8", Planned(new() { EightBit = true }, Blur)),
        ];
        var times = InTurns(5, [() => 24 * dpir().Denoiser.TotalSeconds, .. ours.Select(entry => entry.Seconds)]);
        return ours.Zip(times[1..], (entry, time) =>
            Row.AtLeast(
                $"DPIR over apnp-fast, {entry.What}",
                times[0] / time,
                200,
                $"{times[0]:0.0} s, {time * 1000:0} ms"
            )
        );
    }

    private IEnumerable<Row> Overhead()
    {
        foreach (
            var (method, boundary, most) in new[]
            {
                (Method.ApnpHqs, Boundary.Periodic, 0.05),
                (Method.ApnpFast, Boundary.Open, 0.15),
            }
        )
        {
            var frame = Frame(512, 512, new() { Method = method, Boundary = boundary });
            var middle = Enumerable
                .Range(0, 5)
                .Select(_ => frame())
                .OrderBy(report => report.Denoiser / report.Elapsed)
                .ElementAt(2);
            yield return Row.AtMost(
                $"share outside the denoiser, {method.Name()}, {Flags.Name(boundary)}",
                1 - middle.Denoiser / middle.Elapsed,
                most,
                $"{middle.Elapsed.TotalMilliseconds:0} ms in all"
            );
        }
    }

    private IEnumerable<Row> Steadiness()
    {
        var (frame, times) = (Frame(256, 256, new()), new double[1000]);
        GC.Collect();
        GC.WaitForPendingFinalizers(); // the runtime's own allocate, and every thread is counted
        var (resident, collections, allocated) = (
            Environment.WorkingSet,
            GC.CollectionCount(0),
            GC.GetTotalAllocatedBytes(precise: true)
        );
        for (var index = 0; index < times.Length; index++)
        {
            times[index] = frame().Elapsed.TotalMilliseconds;
        }

        (allocated, collections, resident) = (
            GC.GetTotalAllocatedBytes(precise: true) - allocated,
            GC.CollectionCount(0) - collections,
            Environment.WorkingSet - resident
        );
        var (median, tail) = (Median(times), BenchCommand.Percentile([.. times.Order()], 0.99));
        yield return Row.AtMost(
            "managed bytes in 1,000 frames",
            allocated,
            0,
            $"{collections} collections; resident memory grew by {resident / 1024} KiB"
        );
        yield return Row.AtMost(
            "p99 over the median, 256 × 256",
            tail / median,
            1.3,
            $"{tail:0.0} ms, {median:0.0} ms"
        );
    }

    private IEnumerable<Row> Colour()
    {
        var (colour, grey) = (Frame(481, 321, new() { Channels = 3 }), Frame(481, 321, new()));
        var times = InTurns(9, () => colour().Elapsed.TotalMilliseconds, () => grey().Elapsed.TotalMilliseconds);
        yield return Row.AtMost("colour over grey", times[0] / times[1], 2, $"{times[0]:0} ms, {times[1]:0} ms");
    }

    private IEnumerable<Row> Start()
    {
        var samples = Path.Join(AppContext.BaseDirectory, "samples");
        var beyond = InTurns(7, () =>
        {
            var solve = 0.0;
            return Seconds(() =>
                    solve = Restore(Path.Join(samples, "blurred.png"), Path.Join(samples, "psf.txt")).Number("seconds")
                ) - solve;
        });
        yield return Row.AtMost("seconds beyond the solve, on the sample", beyond[0], 1, "");
    }

    private IEnumerable<Row> Size()
    {
        var runs = new List<(int Width, double Seconds, long PeakBytes)>();
        Func<double> Command(int width, int height)
        {
            var picture = Save(width, height, 3);
            return () =>
            {
                var (started, child) = (Stopwatch.GetTimestamp(), Restore(picture));
                var solve = child.Number("seconds");
                runs.Add((width, Stopwatch.GetElapsedTime(started).TotalSeconds, child.PeakBytes));
                return solve / width / height * 1e6;
            };
        }

        double Whole(int width) => Median(runs.Where(run => run.Width == width).Select(run => run.Seconds));

        var (planned, small) = (Frame(481, 321, new() { Channels = 3 }), Command(481, 321));
        var each = InTurns(
            3,
            () => InTurns(7, () => planned().Elapsed.TotalSeconds / 481 / 321 * 1e6)[0],
            () => InTurns(3, small)[0],
            Command(1897, 1265),
            Command(6000, 4000)
        );
        yield return Row.AtMost(
            "time a pixel, most over least",
            each.Max() / each.Min(),
            1.3,
            $"s a megapixel: {each[0]:0.00} planned at 0.15; {each[1]:0.00}, {each[2]:0.00} and {each[3]:0.00} one-off at 0.15, 2.4 and 24"
        );
        yield return Row.AtMost(
            "24 over 2.4 megapixels, whole command",
            Whole(6000) / Whole(1897),
            12,
            $"{Whole(6000):0.0} s, {Whole(1897):0.0} s"
        );
        yield return Row.AtMost(
            "GiB for 24 megapixels of colour",
            runs.Max(run => run.PeakBytes) / (double)(1 << 30),
            2,
            ""
        );
    }

    /// <summary>Restores a made-up frame each time it is called, having done so once.</summary>
    private Func<Report> Frame(int width, int height, PlanOptions options, string spec = Blur)
    {
        var plan = engine.Plan(width, height, Psf.Parse(spec), options);
        var source = BenchCommand.MadeUpFrames(width, height, options.Channels, plan.Psf);
        var restored = new float[source.Length];
        plan.Restore<float>(source, 5, restored);
        return () => plan.Restore<float>(source, 5, restored);
    }

    private string Save(int width, int height, int channels, string spec = Blur)
    {
        var path = Path.Join(folder.FullName, $"{Guid.NewGuid()}.png");
        var samples = BenchCommand.MadeUpFrames(width, height, channels, Psf.Parse(spec));
        PictureWriter.Write(
            new Picture(
                width,
                height,
                channels,
                Array.ConvertAll(samples, value => byte.CreateSaturating(255 * value))
            ),
            path,
            255
        );
        return path;
    }

    private Child Restore(string picture, string psf = Blur) =>
        Child.Apnp("restore", picture, "-o", Path.Join(folder.FullName, "restored.png"), "--psf", psf);

    private sealed record Row(params string[] Cells)
    {
        public static Row AtMost(string what, double value, double most, string from) =>
            new(what, $"{value:G3}", $"≤ {most}", value <= most ? "yes" : "NO", from);

        public static Row AtLeast(string what, double value, double least, string from) =>
            new(what, $"{value:G3}", $"≥ {least}", value >= least ? "yes" : "NO", from);
    }
}
