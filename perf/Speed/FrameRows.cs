using Apnp.Cli.Commands;
using static Apnp.Perf.Speed.Timing;

namespace Apnp.Perf.Speed;

/// <summary>Planned frames, against each other.</summary>
internal static class FrameRows
{
    public static IEnumerable<Row> Colour(Workloads workloads)
    {
        var times = InTurns(
            15,
            Milliseconds(workloads.Frame(new() { Channels = 3 })),
            Milliseconds(workloads.Frame(new()))
        );
        yield return Row.AtMost("colour over grey", times[0] / times[1], 2, $"{times[0]:0} and {times[1]:0} ms");
    }

    public static IEnumerable<Row> Camera(Workloads workloads)
    {
        Func<double> Of(Method method) =>
            Milliseconds(workloads.FrameWithEstimate(new() { Method = method, Channels = 3 }));

        var times = InTurns(21, Of(Method.ApnpCamera), Of(Method.ApnpFast));
        var from = $"{times[0]:0} and {times[1]:0} ms";
        yield return Row.AtMost("apnp-camera over apnp-fast, in colour", times[0] / times[1], 1.3, from);
    }

    public static IEnumerable<Row> Misfits(Workloads workloads) =>
        CostOf("the search for misfits", options => workloads.Frame(options), without: new() { FindsMisfits = false });

    public static IEnumerable<Row> Judge(Workloads workloads) =>
        CostOf("the judge", workloads.FrameWithEstimate, without: new() { FullStrength = true });

    public static IEnumerable<Row> Steadiness(Workloads workloads)
    {
        var frame = Milliseconds(workloads.Frame(new(), width: 256, height: 256));
        var times = new double[1000];
        GC.Collect();
        GC.WaitForPendingFinalizers(); // the runtime's own allocate, and every thread is counted
        var residentBefore = Environment.WorkingSet;
        var collectionsBefore = GC.CollectionCount(0);
        var allocatedBefore = GC.GetTotalAllocatedBytes(precise: true);
        for (var index = 0; index < times.Length; index++)
        {
            times[index] = frame();
        }

        var allocated = GC.GetTotalAllocatedBytes(precise: true) - allocatedBefore;
        var collections = GC.CollectionCount(0) - collectionsBefore;
        var growth = Environment.WorkingSet - residentBefore;
        var memory = $"{collections} collections; resident memory grew by {growth / 1024} KiB";
        yield return Row.AtMost("managed bytes in 1,000 frames of 256 × 256", allocated, 0, memory);

        var median = Median(times);
        var tail = BenchCommand.Percentile([.. times.Order()], 0.99);
        yield return Row.AtMost("p99 over the median of those", tail / median, 1.3, $"{tail:0.0} and {median:0.0} ms");
    }

    /// <summary>A step that is on by default may add a tenth to a frame.</summary>
    private static IEnumerable<Row> CostOf(string step, Func<PlanOptions, Func<Report>> frame, PlanOptions without)
    {
        foreach (var method in new[] { Method.ApnpFast, Method.ApnpLive })
        {
            var on = frame(new() { Method = method });
            var off = frame(without with { Method = method });
            var times = InTurns(41, Milliseconds(on), Milliseconds(off));
            var what = $"with {step} over without, {method.Name()}";
            yield return Row.AtMost(what, times[0] / times[1], 1.1, $"{times[0]:0.0} and {times[1]:0.0} ms");
        }
    }

    private static Func<double> Milliseconds(Func<Report> frame) => () => frame().Elapsed.TotalMilliseconds;
}
