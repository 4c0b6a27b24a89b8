using System.Diagnostics;
using static Apnp.Perf.Speed.Timing;

namespace Apnp.Perf.Speed;

/// <summary>The frames a second of apnp-live, in grey.</summary>
internal static class LiveRows
{
    private const int Frames = 40;

    /// <summary>Frames that a new process takes to settle, and that are not timed.</summary>
    private const int FirstFrames = 20;

    public static IEnumerable<Row> Measure(Workloads workloads)
    {
        foreach (var (width, height) in new[] { (640, 480), (1280, 720) })
        {
            var frame = workloads.Frame(new() { Method = Method.ApnpLive }, width: width, height: height);
            var reports = Enumerable.Range(0, Frames).Select(_ => frame()).ToList();
            var seconds = Median(reports.Select(report => report.Elapsed.TotalSeconds));
            var denoiser = Median(reports.Select(report => report.Denoiser / report.Elapsed));
            var what = $"apnp-live's frames a second, {width} × {height}";
            yield return Row.Figure(what, 1 / seconds, $"{denoiser:P0} in the denoiser");
            yield return Row.Figure(
                "the same through apnp stream",
                Streamed(width, height),
                "through pipes, with --noise auto"
            );
        }
    }

    private static double Streamed(int width, int height)
    {
        var frame = Workloads.Bytes(width, height, 1);
        var arguments = $"stream --size {width}x{height} --psf {Workloads.Blur} --method apnp-live --device cpu";
        var start = new ProcessStartInfo(Child.Command, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        using var process = Process.Start(start)!;
        var feeding = Task.Run(() =>
        {
            using var input = process.StandardInput.BaseStream;
            for (var index = 0; index < FirstFrames + Frames; index++)
            {
                input.Write(frame);
            }
        });

        var output = process.StandardOutput.BaseStream;
        output.ReadExactly(new byte[FirstFrames * frame.Length]);
        var timed = new byte[Frames * frame.Length];
        var seconds = Seconds(() => output.ReadExactly(timed));
        feeding.Wait();
        process.WaitForExit();
        return Frames / seconds;
    }
}
