using static Apnp.Perf.Speed.Timing;
using static Apnp.Perf.Speed.Workloads;

namespace Apnp.Perf.Speed;

/// <summary>The command, in processes of its own.</summary>
internal static class CommandRows
{
    private const string NoRelease = "set APNP_RELEASED to the command of the latest release";

    /// <summary>The command keeps the latest release's speed, within what timing can tell.</summary>
    private const double MaxOverReleased = 1.05;

    private static string? Released => Environment.GetEnvironmentVariable("APNP_RELEASED");

    public static IEnumerable<Row> Threads()
    {
        var rates = InTurns(7, () => Throughput(processes: 1, threads: 2), () => Throughput(processes: 2, threads: 1));
        var from = $"{rates[0]:0.00} and {rates[1]:0.00} megapixels a second";
        yield return Row.AtLeast("two threads over two processes", rates[0] / rates[1], 0.85, from);
    }

    public static IEnumerable<Row> Sample(Workloads workloads)
    {
        var samples = Path.Join(AppContext.BaseDirectory, "samples");
        var picture = Path.Join(samples, "blurred.png");
        var psf = Path.Join(samples, "psf.txt");
        var ours = new List<OneOff>();
        var released = new List<OneOff>();
        for (var round = 0; round < 9; round++)
        {
            ours.Add(workloads.Restore(Child.Command, picture, psf));
            if (Released is { } command)
            {
                released.Add(workloads.Restore(command, picture, psf));
            }
        }

        var beyond = Median(ours.Select(run => run.Whole - run.Solve));
        yield return Row.AtMost("seconds beyond the solve, on the sample", beyond, 1, Describe(ours));
        yield return OverReleased("the whole command on the sample", ours, released);
    }

    public static IEnumerable<Row> Sizes(Workloads workloads)
    {
        Size[] sizes = [new(workloads, Width, Height), new(workloads, 1897, 1265), new(workloads, 6000, 4000)];
        var middle = sizes[1];
        var largest = sizes[2];
        var released = new List<OneOff>();
        var frame = workloads.Frame(new() { Channels = 3 });
        var planned = new List<double>();
        for (var round = 0; round < 3; round++)
        {
            planned.Add(Typical(7, () => frame().Elapsed.TotalSeconds / Width / Height * 1e6)());
            Array.ForEach(sizes, size => size.Runs.Add(workloads.Restore(Child.Command, size.Picture)));
            if (Released is { } command)
            {
                released.Add(workloads.Restore(command, largest.Picture));
            }
        }

        double[] each = [Median(planned), .. sizes.Select(size => size.SecondsPerMegapixel)];
        var from =
            $"s a megapixel: {each[0]:0.00} planned at 0.15; "
            + $"{each[1]:0.00}, {each[2]:0.00} and {each[3]:0.00} one-off at 0.15, 2.4 and 24";
        yield return Row.AtMost("time a pixel in colour, most over least", each.Max() / each.Min(), 1.3, from);

        var growth = Whole(largest.Runs) / Whole(middle.Runs);
        yield return Row.AtMost(
            "24 over 2.4 megapixels, whole command",
            growth,
            12,
            $"at 2.4: {Describe(middle.Runs)}"
        );
        yield return OverReleased("the whole command on 24 megapixels", largest.Runs, released);

        var gibibytes = largest.Runs.Max(run => run.PeakBytes) / (double)(1 << 30);
        yield return Row.AtMost("GiB for 24 megapixels of 8-bit colour", gibibytes, 2, "");

        var camera = workloads.Restore(Child.Command, largest.Picture, flags: ["--method", "apnp-camera"]);
        yield return Row.AtMost(
            "the same with apnp-camera",
            camera.PeakBytes / (double)(1 << 30),
            2,
            Describe([camera])
        );
    }

    private static double Throughput(int processes, int threads)
    {
        string[] arguments =
        [
            "bench",
            "--size",
            $"{Width}x{Height}",
            "--frames",
            $"{20 * threads}",
            "--threads",
            $"{threads}",
        ];
        var children = Enumerable.Range(0, processes).Select(_ => Child.Apnp(Child.Command, arguments)).ToList();
        return children.Sum(child => child.Number("megapixels_per_second"));
    }

    private static Row OverReleased(string what, List<OneOff> ours, List<OneOff> released)
    {
        what += ", over the release's";
        return released.Count == 0
            ? Row.NotRun(what, NoRelease)
            : Row.AtMost(
                what,
                Whole(ours) / Whole(released),
                MaxOverReleased,
                $"{Describe(ours)}; then {Describe(released)}"
            );
    }

    private static double Whole(List<OneOff> runs) => Median(runs.Select(run => run.Whole));

    private static double Solve(List<OneOff> runs) => Median(runs.Select(run => run.Solve));

    private static string Describe(List<OneOff> runs) => $"{Whole(runs):0.00} s with a solve of {Solve(runs):0.00}";

    /// <summary>A colour picture, and the runs of our command on it.</summary>
    private sealed class Size(Workloads workloads, int width, int height)
    {
        public string Picture { get; } = workloads.Picture(width, height, 3);

        public List<OneOff> Runs { get; } = [];

        public double SecondsPerMegapixel => Solve(Runs) / width / height * 1e6;
    }
}
