namespace Apnp.Tests.Library;

/// <summary>apnp-camera, and the choice of it. The trainer's tests hold its arithmetic to that of training.</summary>
public class CameraTests
{
    private const int Side = 192;

    private static readonly PlanOptions Camera = new() { Method = Method.ApnpCamera, Channels = 3 };
    private static readonly Psf Line = Psf.Motion(15, 30);

    [Test]
    public void AToneCurveIsNoticedAndAllowedFor([Values("disk:4", "motion:15,30")] string spec)
    {
        var shot = Photographed.Of(Side, Psf.Parse(spec));
        var (restored, report) = Restore(shot.Y, Psf.Parse(spec), Camera with { Method = Method.Auto });
        var byFast = Restore(shot.Y, Psf.Parse(spec), Camera with { Method = Method.ApnpFast }).Restored;

        Assert.That((report.Method, report.Fit), Is.EqualTo((Method.ApnpCamera, Fit.Good)));
        Assert.That(shot.Gain(restored), Is.GreaterThan(4.5).And.GreaterThan(shot.Gain(byFast) + 1));
    }

    [Test]
    public void LampsBecomePointsAgain()
    {
        var shot = Photographed.Of(Side, Line, lamp: 20);
        var (restored, report) = Restore(shot.Y, Line, Camera with { Method = Method.Auto });

        static int Bright(Grid picture) => picture.Values.Count(value => value > 0.9);

        Assert.That(report.Method, Is.EqualTo(Method.ApnpCamera));
        Assert.That(restored[31, 3 * 95], Is.GreaterThan(0.9), "the lamp is still there");
        Assert.That(Bright(restored), Is.LessThan(Bright(shot.Y) / 2));
        Assert.That(restored.Values, Is.All.InRange(0, 1));
    }

    [Test]
    public void ASharpPictureComesBackAsItWasAndSaysSo([Values("disk:4", "motion:15,30", "gaussian:1.6")] string spec)
    {
        var sharp = Photographed.Of(Side, Psf.Gaussian(0.1)).Y;
        var (restored, report) = Restore(sharp, Psf.Parse(spec), Camera with { Method = Method.Auto });

        Assert.That(Scenes.Psnr(restored, sharp), Is.GreaterThan(35));
        Assert.That((report.Fit, report.HeldBack > 0.5), Is.EqualTo((Fit.Poor, true)));
    }

    [Test]
    public void TheFullStrengthHoldsNothingBack()
    {
        var sharp = Photographed.Of(96, Psf.Gaussian(0.1)).Y;
        var held = Restore(sharp, Line, Camera).Restored;
        var (full, report) = Restore(sharp, Line, Camera with { FullStrength = true });

        Assert.That(report.HeldBack, Is.Zero);
        Assert.That(Scenes.Psnr(full, sharp), Is.LessThan(Scenes.Psnr(held, sharp) - 3));
    }

    [Test]
    public void APictureThatObeysThePapersModelStaysWithApnpFast(
        [Values("disk:4", "motion:15,30", "gaussian:1.6")] string spec
    )
    {
        var y = 1.0 / 255 * Scenes.SamplesOf(Scenes.AsBytes(Scenes.Blurred(Side, Side, Psf.Parse(spec), 2)));
        var (restored, report) = Restore(y, Psf.Parse(spec), new() { Method = Method.Auto });

        Assert.That(report.Method, Is.EqualTo(Method.ApnpFast));
        Assert.That(restored.Distance(Restore(y, Psf.Parse(spec), new()).Restored), Is.Zero);
    }

    [Test]
    public void AStatedNoiseAndThePlansDefaultMeanApnpFast()
    {
        var y = Photographed.Of(96, Line, lamp: 20).Y;
        using var plan = Scenes.Cpu.Plan(96, 96, Line, Camera with { Method = Method.Auto });

        Assert.That(Scenes.Restore(plan, y, 2).Report.Method, Is.EqualTo(Method.ApnpFast));
        Assert.That(Restore(y, Line, Camera with { Method = null }).Report.Method, Is.EqualTo(Method.ApnpFast));
    }

    [Test]
    public void WhatItCannotServeIsHandedOverWithTheReason()
    {
        string? Reason(PlanOptions options, Psf psf)
        {
            using var plan = Scenes.Cpu.Plan(16, 16, psf, options);
            var report = plan.Restore<float>(Grid.Random(48, 16, seed: 1).Floats(), 2, new float[4 * 48 * 16]);
            return report.Method == Method.ApnpFast ? report.Handover : null;
        }

        Assert.That(Reason(Camera with { Scale = 2 }, Line), Does.Contain("enlarge"));
        Assert.That(Reason(Camera with { Boundary = Boundary.Periodic }, Psf.Disk(2)), Does.Contain("wrap"));
        Assert.That(Reason(Camera, Psf.PerChannel(Line, Line, Psf.Disk(2))), Does.Contain("one PSF"));
    }

    [Test]
    public void TilesLeaveNoSeams([Values(Method.ApnpCamera, Method.ApnpFast)] Method method)
    {
        var psf = Psf.Disk(3);
        var y = Scenes.Blurred(300, 280, psf, 2, left: 60, top: 60);
        var whole = Restore(y, psf, new() { Method = method }).Restored;
        var tiled = Restore(y, psf, new() { Method = method, MaxWholePixels = 10_000 }).Restored;
        var sharp = Scenes.Sharp(300, 280, left: 60, top: 60);

        Assert.That(tiled.Distance(whole), Is.GreaterThan(0), "there are tiles");
        Assert.That(Scenes.Psnr(tiled, sharp), Is.EqualTo(Scenes.Psnr(whole, sharp)).Within(0.1));
        Assert.That(
            Scenes.Psnr(tiled.Crop(146, 0, 8, 280), sharp.Crop(146, 0, 8, 280)),
            Is.EqualTo(Scenes.Psnr(whole.Crop(146, 0, 8, 280), sharp.Crop(146, 0, 8, 280))).Within(0.3)
        );
    }

    [Test]
    public void AResultDependsNeitherOnEarlierFramesNorOnTheThreads()
    {
        var colour = Photographed.Of(80, Line, lamp: 20).Y;
        var plane = Scenes.Blurred(80, 80, Line, 2);
        var grey = Scenes.Interleave(plane, plane, plane);
        using var alone = new Engine(new() { Device = Device.Cpu, Threads = 1 });
        using var fresh = alone.Plan(80, 80, Line, Camera);
        using var used = Scenes.Cpu.Plan(80, 80, Psf.Disk(9), Camera);
        Scenes.Restore(used, new Grid(240, 80, (i, j) => i < 9 ? double.NaN : colour[i, j]), 2);
        used.Psf = Line;
        Scenes.Restore(used, colour, 2);

        Assert.That(Scenes.Restore(used, grey, 2).Restored.Distance(Scenes.Restore(fresh, grey, 2).Restored), Is.Zero);
    }

    [Test]
    public void MaskedPixelsAreKeptAndHaveNoEffect()
    {
        var y = Scenes.Blurred(80, 80, Line, 2);
        Grid Restored(double paint)
        {
            var samples = new Grid(80, 80, (i, j) => i / 10 == 4 && j / 20 == 1 ? paint : y[i, j]).Floats();
            var mask = Array.ConvertAll(samples, value => value == paint ? PixelState.Kept : PixelState.Known);
            using var plan = Scenes.Cpu.Plan(80, 80, Line, Camera with { Channels = 1 });
            plan.Restore<float>(samples, 2, samples, mask: mask);
            return Grid.Of(samples, 80);
        }

        Assert.That(
            (Restored(1) - Restored(0)).Distance(new Grid(80, 80, (i, j) => i / 10 == 4 && j / 20 == 1 ? 1 : 0)),
            Is.Zero
        );
    }

    [Test]
    public void AnySmallSizeComesBackFlatIfItWasFlat([Values(1, 7, 33)] int width, [Values(1, 9, 130)] int height)
    {
        var restored = Scenes.Restore(new Grid(width, height, (_, _) => 0.4), Line, 1, Camera with { Channels = 1 });
        Assert.That(restored.Values, Is.All.EqualTo(0.4).Within(3.0 / 255));
    }

    [Test]
    public void AFrameAllocatesNothingReportsProgressAndCanBeCancelled()
    {
        var y = Photographed.Of(64, Line).Y.Floats();
        var restored = new float[y.Length];
        using var plan = Scenes.Cpu.Plan(64, 64, Line, Camera);
        using var source = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() =>
            plan.Restore<float>(
                y,
                2,
                restored,
                progress: new Listener(_ => source.Cancel()),
                cancellation: source.Token
            )
        );
        Assert.That(restored, Is.All.Zero);

        List<double> fractions = [];
        plan.Restore<float>(y, 2, restored, progress: new Listener(fractions.Add));
        Assert.That(fractions, Is.EqualTo(new[] { 0.2, 0.4, 0.6, 0.8, 1 }));

        GC.Collect();
        var before = GC.GetAllocatedBytesForCurrentThread();
        plan.Restore<float>(y, 2, restored);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
    }

    [Test]
    public void AModelOfAnotherKindIsRefusedByName()
    {
        var path = Scenes.Sample("psf.txt");
        var error = Assert.Throws<InvalidModelException>(() =>
            Scenes.Cpu.Plan(16, 16, Line, Camera with { ModelPath = path })
        );
        Assert.That(error!.Message, Does.StartWith(path).And.Contain("ONNX"));
    }

    private static (Grid Restored, Report Report) Restore(Grid y, Psf psf, PlanOptions options)
    {
        using var plan = Scenes.Cpu.Plan(y.Width / options.Channels, y.Height, psf, options);
        return Scenes.Restore(plan, y, plan.EstimateNoiseModel<float>(y.Floats()));
    }
}
