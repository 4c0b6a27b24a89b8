using Apnp.Kernels;
using static Apnp.Perf.Speed.Timing;
using static Apnp.Perf.Speed.Workloads;

namespace Apnp.Perf.Speed;

/// <summary>Our methods against DPIR, which here means only its passes of the full DRUNet.</summary>
internal static class DpirRows
{
    /// <summary>The setting of the paper that Apnp follows.</summary>
    private const int Passes = 24;

    /// <summary>The setting of DPIR's own deblurring script.</summary>
    private const int ScriptPasses = 8;

    private const string Motion = "motion:21,30";

    public static IEnumerable<Row> Measure(Workloads workloads)
    {
        var live = new PlanOptions { Method = Method.ApnpLive };
        Entry[] entries =
        [
            Planned("apnp-fast", 600, workloads.Frame(new())),
            Planned($"apnp-fast, {Motion}", 200, workloads.Frame(new(), Motion)),
            Planned("apnp-fast, a frame with white", null, workloads.FrameWithWhite(new())),
            Planned("apnp-fast, --int8", 200, workloads.Frame(new() { EightBit = true })),
            Planned("apnp-live", 1500, workloads.Frame(live)),
            Planned($"apnp-live, {Motion}", null, workloads.Frame(live, Motion)),
            Planned("apnp-live, a frame with white", null, workloads.FrameWithWhite(live)),
            OneOffSolve(workloads, Blur),
            OneOffSolve(workloads, Motion),
        ];
        var times = InTurns(5, [DruNetPass(workloads), .. entries.Select(entry => entry.Seconds)]);
        var pass = times[0];
        yield return Row.Figure("seconds for DPIR", Passes * pass, $"{Passes} passes of {pass:0.00} s");

        foreach (var (entry, time) in entries.Zip(times[1..]))
        {
            var what = $"DPIR over {entry.What}";
            var from = $"{time * 1000:0.0} ms; {ScriptPasses * pass / time:0} for {ScriptPasses} passes";
            yield return entry.Min is { } least
                ? Row.AtLeast(what, Passes * pass / time, least, from)
                : Row.Figure(what, Passes * pass / time, from);
        }
    }

    private static Func<double> DruNetPass(Workloads workloads)
    {
        var model = workloads.PathOf("drunet.onnx");
        DruNet.Write(
            model,
            Layout.RoundUp(Width, Layout.DenoiserMultiple),
            Layout.RoundUp(Height, Layout.DenoiserMultiple)
        );
        var frame = workloads.Frame(
            new()
            {
                ModelPath = model,
                Iterations = 1,
                Boundary = Boundary.Periodic,
            }
        );
        return () => frame().Denoiser.TotalSeconds;
    }

    private static Entry Planned(string what, double? least, Func<Report> frame) =>
        new(what, least, Typical(5, () => frame().Elapsed.TotalSeconds));

    private static Entry OneOffSolve(Workloads workloads, string blur)
    {
        var picture = workloads.Picture(Width, Height, 1, blur);
        return new Entry($"a one-off command's solve, {blur}", 200, () =>
            workloads.Restore(Child.Command, picture, blur).Solve
        );
    }

    private sealed record Entry(string What, double? Min, Func<double> Seconds);
}
