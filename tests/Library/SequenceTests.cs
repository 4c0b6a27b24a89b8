using System.Runtime.InteropServices;
using static Apnp.Tests.Support.Clips;

namespace Apnp.Tests.Library;

/// <summary>What carries from frame to frame, and the pixel formats of video.</summary>
public class SequenceTests
{
    private static readonly RestorerOptions Instant = new()
    {
        Psf = Blur,
        Options = new() { Method = Method.ApnpInstant },
    };

    [Test]
    public void NoiseThatJumpsFromFrameToFrameDoesNotMakeThePictureFlicker()
    {
        var (results, reports) = Restore(
            [.. Enumerable.Range(0, 8).Select(frame => Blurred(0, noise: frame % 2 == 0 ? 3 : 3.6f))],
            Instant
        );
        var levels = reports.ConvertAll(report => report.Report.Noise.Level);

        Assert.That(levels.Zip(levels.Skip(1), (before, after) => after / before), Is.All.InRange(0.96, 1.04));
        Assert.That(reports.Count(report => report.StartsShot), Is.EqualTo(1));
        Assert.That(
            results.Select(result => Psnr(result, Truth(0))),
            Is.All.GreaterThan(Psnr(Blurred(0), Truth(0)) + 2)
        );
    }

    [Test]
    public void ASharpShotPassesThroughWithoutAFallback([Values] bool statesNoise)
    {
        byte[][] frames = [Blurred(0), Blurred(1), Sharp(0), Sharp(1), Blurred(2)];
        var (results, reports) = Restore(
            frames,
            Instant with
            {
                Noise = statesNoise ? (NoiseModel)3 : default(NoiseModel?),
            }
        );

        Assert.That(reports.Select(report => report.StartsShot), Is.EqualTo([true, false, true, false, true]));
        Assert.That(
            reports.Select(report => report.Outcome == FrameOutcome.Unsuited),
            Is.EqualTo([false, false, true, true, false])
        );
        Assert.That(reports.Select(report => report.Report.Method), Is.All.EqualTo(Method.ApnpInstant));
        Assert.That(results[2..4], Is.EqualTo(frames[2..4]));
        Assert.That(
            Psnr(results[4], Truth(2)),
            Is.GreaterThan(Psnr(frames[4], Truth(2)) + 2),
            "the next shot starts afresh"
        );
    }

    [Test]
    public void TheSlowerMethodTakesOverOnlyIfAllowed([Values] bool isAllowed)
    {
        var options = Instant with
        {
            Noise = 40,
            Options = Instant.Options with { AllowsFallback = isAllowed ? true : null },
        };
        Assert.That(
            Restore([Blurred(0)], options).Reports[0].Report.Method,
            Is.EqualTo(isAllowed ? Method.ApnpHqs : Method.ApnpInstant)
        );
    }

    [Test]
    public void TheSearchWaitsForAFrameWithDetail([Values] bool startsWithARamp)
    {
        var first = Bytes(new Grid(Width, Height, (i, j) => startsWithARamp ? (i + j) / 400.0 : 0));
        var (results, reports) = Restore([first, Blurred(0), Blurred(1)], Instant with { Psf = null });

        Assert.That(
            (reports[0].Outcome, reports[0].Estimate!.Verdict),
            Is.EqualTo((FrameOutcome.NoPsf, PsfVerdict.NoDetail))
        );
        Assert.That(results[0], Is.EqualTo(first));
        Assert.That((reports[1].Estimate!.IsFound, reports[2].Estimate), Is.EqualTo((true, default(PsfEstimate))));
        Assert.That(Psnr(results[2], Truth(1)), Is.GreaterThan(Psnr(Blurred(1), Truth(1)) + 1));
    }

    [Test]
    public void ALiveSourceDoesNotWaitForTheSearch()
    {
        using var sequence = new Sequence(
            Scenes.Cpu,
            Format,
            Instant with
            {
                Psf = null,
            },
            new() { WaitsForPsf = false }
        );
        var (frame, result) = (Blurred(0), new byte[Width * Height]);
        FrameReport Next() => sequence.Restore(new(frame), new(result));

        Assert.That(Next().Outcome, Is.EqualTo(FrameOutcome.NoPsf));
        Assert.That(result, Is.EqualTo(frame));
        Assert.That(() => Next().Outcome, Is.EqualTo(FrameOutcome.Restored).After(60_000, pollingInterval: 100));
        Assert.That(Next().Report.HeldBack, Is.InRange(0.8, 0.99), "it fades in");
    }

    [Test]
    public void FramesInFlightChangeNoResult()
    {
        byte[][] frames = [Blurred(0), Blurred(1, noise: 4), Sharp(0), Blurred(2), Blurred(3, noise: 5), Blurred(4)];
        var results = Array.ConvertAll(frames, frame => new byte[frame.Length]);
        using var sequence = new Sequence(Scenes.Cpu, Format, Instant, new() { FramesInFlight = 3 });
        Task Start(int number) =>
            Task.Factory.StartNew(
                () => sequence.RestoreFrame(number, new(frames[number]), new(results[number])),
                TaskCreationOptions.LongRunning
            );

        Task.WaitAll([.. Enumerable.Range(0, frames.Length).Reverse().Select(Start)]);

        Assert.That(results, Is.EqualTo(Restore(frames, Instant).Results));
        Assert.Throws<InvalidOptionException>(() => sequence.RestoreFrame(2, new(frames[2]), new(results[2])));
    }

    [Test]
    public void APlannedFrameAllocatesNothing(
        [Values(PixelFormat.Yuv420p, PixelFormat.Nv12, PixelFormat.Rgb24)] PixelFormat pixels
    )
    {
        using var engine = new Engine(new() { Device = Device.Cpu, Threads = 1 });
        using var sequence = new Sequence(engine, Format with { Pixels = pixels }, Instant);
        byte[] Frame(byte[] grey) =>
            pixels == PixelFormat.Rgb24
                ? [.. grey.SelectMany(value => new[] { value, value, (byte)(value / 2) })]
                : [.. grey, .. grey[..(grey.Length / 2)]];
        byte[][] frames = [Frame(Blurred(0)), Frame(Blurred(1)), Frame(Sharp(0))];
        var result = new byte[frames[0].Length];
        long Allocated()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            foreach (var frame in frames)
            {
                sequence.Restore(new(frame), new(result));
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.That(Allocated(), Is.Zero);
    }

    [Test]
    public void EveryLayoutOfTheSamePlanesGivesTheSameResult()
    {
        const int Stride = Width + 7;
        var (y, u, v) = (Blurred(0), Chroma(left: 60), Chroma(left: 90));
        var planar = Restore(
            [
                [.. y, .. u, .. v],
            ],
            Instant,
            Format with
            {
                Pixels = PixelFormat.Yuv420p,
            }
        ).Results[0];
        static byte[] Padded(IEnumerable<byte> plane) =>
            [.. plane.Chunk(Width).SelectMany(row => row.Concat(new byte[Stride - Width]))];

        // In place, and with gaps between the rows.
        var (luma, chroma) = (Padded(y), Padded(u.Zip(v).SelectMany(pair => new[] { pair.First, pair.Second })));
        using var sequence = new Sequence(Scenes.Cpu, Format with { Pixels = PixelFormat.Nv12 }, Instant);
        var frame = new VideoFrame(luma, Stride, chroma, Stride);
        sequence.Restore(frame, frame);

        var interleaved = planar[y.Length..^v.Length]
            .Zip(planar[^v.Length..])
            .SelectMany(pair => new[] { pair.First, pair.Second });
        Assert.That((luma, chroma), Is.EqualTo((Padded(planar[..y.Length]), Padded(interleaved))));
        var sharp = Bytes(Scenes.Sharp(Width / 2, Height / 2, left: 90));
        Assert.That(Psnr(planar[^v.Length..], sharp), Is.GreaterThan(Psnr(v, sharp) + 1), "chroma is sharpened too");
    }

    [Test]
    public void TenBitsGiveWhatEightDo([Values(PixelFormat.Yuv420p10le, PixelFormat.P010le)] PixelFormat pixels)
    {
        byte[] frame = [.. Blurred(0), .. Enumerable.Repeat<byte>(120, Width * Height / 2)];
        var options = Instant with { Noise = 3 };
        var unit = pixels == PixelFormat.P010le ? 256 : 4;
        var words = MemoryMarshal.AsBytes<ushort>(Array.ConvertAll(frame, value => (ushort)(value * unit))).ToArray();
        var deep = MemoryMarshal
            .Cast<byte, ushort>(Restore([words], options, Format with { Pixels = pixels }).Results[0])
            .ToArray();
        var shallow = Restore([frame], options, Format with { Pixels = PixelFormat.Yuv420p }).Results[0];

        Assert.That(deep.Zip(shallow, (word, value) => Math.Abs((double)word / unit - value)).Max(), Is.LessThan(0.8));
        Assert.That(deep.Count(word => word % (unit / 4) != 0), Is.Zero, "P010's low bits stay clear");
    }

    [Test]
    public void FieldsAreRestoredApart()
    {
        static byte[] Woven(byte[] even, byte[] odd) =>
            [.. even.Select((value, index) => index / Width % 2 == 0 ? value : odd[index])];

        var (frame, truth) = (Woven(Blurred(0), Blurred(6)), Woven(Truth(0), Truth(6)));
        var apart = Restore([frame], Instant, Format with { IsInterlaced = true }).Results[0];
        var (together, reports) = Restore([frame], Instant);

        Assert.That(
            Psnr(apart, truth),
            Is.GreaterThan(Psnr(frame, truth) + 2).And.GreaterThan(Psnr(together[0], truth))
        );
        Assert.That(reports[0].LooksInterlaced);
    }

    [Test]
    public void AFrameThatIsRefusedOrCancelledDoesNotHoldUpTheNext()
    {
        using var sequence = new Sequence(Scenes.Cpu, Format with { IsInterlaced = true }, Instant);
        var (frame, result) = (Blurred(0), new byte[Width * Height]);

        var error = Assert.Throws<InvalidPictureException>(() => sequence.Restore(new(frame.AsSpan(1)), new(result)));
        Assert.Throws<OperationCanceledException>(() =>
            sequence.Restore(new(frame), new(result), cancellation: new(canceled: true))
        );

        Assert.That(error!.Message, Does.Contain("20480 bytes"));
        Assert.That(
            sequence.Restore(new(frame), new(result)),
            Has.Property("Number").EqualTo(1).And.Property("Outcome").EqualTo(FrameOutcome.Restored)
        );
    }

    private static byte[] Chroma(int left) =>
        Bytes(Scenes.Blurred(Width / 2, Height / 2, Psf.Motion(5.5, 0), noise: 0, left: left));

    private static (List<byte[]> Results, List<FrameReport> Reports) Restore(
        byte[][] frames,
        RestorerOptions options,
        VideoFormat? format = null
    )
    {
        using var sequence = new Sequence(Scenes.Cpu, format ?? Format, options);
        List<byte[]> results = [.. frames.Select(frame => new byte[frame.Length])];
        return (results, [.. frames.Select((frame, index) => sequence.Restore(new(frame), new(results[index])))]);
    }
}
