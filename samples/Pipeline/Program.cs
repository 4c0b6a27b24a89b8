// A camera feeds frames through a bounded channel into one plan. Latency runs from capture to restored frame.
using System.Diagnostics;
using System.Threading.Channels;
using Apnp;

const int Width = 256,
    Height = 256,
    Frames = 60;
const float Noise = 2;
var psf = Psf.Motion(length: 9, degrees: 0);

using var engine = new Engine();
using var plan = engine.Plan(Width, Height, psf);

// When restoring falls behind, the oldest frame is dropped, so latency stays bounded.
var queue = Channel.CreateBounded<(byte[] Pixels, long CapturedAt)>(
    new BoundedChannelOptions(capacity: 2) { FullMode = BoundedChannelFullMode.DropOldest }
);
var film = Enumerable.Range(0, Frames).Select(MovingSquares).ToList();
var camera = Task.Run(async () =>
{
    using var shutter = new PeriodicTimer(TimeSpan.FromSeconds(1.0 / 10));
    foreach (var frame in film)
    {
        await shutter.WaitForNextTickAsync();
        await queue.Writer.WriteAsync((frame, Stopwatch.GetTimestamp()));
    }

    queue.Writer.Complete();
});

var restored = new byte[Width * Height];
var latencies = new List<double>(Frames);
await foreach (var (pixels, capturedAt) in queue.Reader.ReadAllAsync())
{
    plan.Restore<byte>(pixels, Noise, restored);
    latencies.Add(Stopwatch.GetElapsedTime(capturedAt).TotalMilliseconds);
}

await camera;
latencies.Sort();
Console.WriteLine(
    $"{latencies.Count} of {Frames} frames on {engine.Device}: latency p50 {latencies[latencies.Count / 2]:0.0} ms, worst {latencies[^1]:0.0} ms"
);

byte[] MovingSquares(int time)
{
    var scene = Enumerable
        .Range(0, Width * Height)
        .Select(index => ((index % Width + 9 * time) / 32 + index / Width / 32) % 2 == 0 ? 60f : 190f)
        .ToArray();
    var seen = ForwardModel.Observe(scene, Width, psf, scale: 1, Boundary.Open);
    ForwardModel.AddNoise(seen, Noise, seed: time);
    return Array.ConvertAll(seen, value => byte.CreateSaturating(MathF.Round(value)));
}
