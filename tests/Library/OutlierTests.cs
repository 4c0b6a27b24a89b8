using Apnp.Imaging;
using Apnp.Model;
using NetVips;

namespace Apnp.Tests.Library;

/// <summary>Pixels that the blur did not make must not spoil the others.</summary>
public class OutlierTests
{
    private const int Side = 112;
    private const float Noise = 2;

    private static readonly string[] Specs = ["disk:4", "motion:15,30", "gaussian:1.6"];
    private static readonly Grid Sharp = Scenes.Sharp(Side, Side);

    [Test]
    public void HotAndDeadPixelsAreMended([ValueSource(nameof(Specs))] string spec)
    {
        static bool IsFaulty(int i, int j) => i % 29 == 7 && j % 31 == 9;

        var y = Blurred(spec);
        var (restored, report) = Restore(Painted(y, (i, j) => IsFaulty(i, j) ? (y[i, j] > 0.5 ? 0 : 1) : null), spec);
        Assert.That(report.SetAside, Is.EqualTo(new SetAside { HotPixels = 16 }));
        Assert.That(Loss(restored, spec, (_, _) => true), Is.LessThan(0.3));
    }

    [Test]
    public void AHotPixelBesideItsMirrorImageIsMended([Values("gaussian:1", "motion:9,90")] string spec)
    {
        var y = Painted(Blurred(spec), (i, j) => (i, j) is (Side - 2, 30) or (50, 1) ? 1 : null);
        Assert.That(Restore(y, spec).Report.SetAside, Is.EqualTo(new SetAside { HotPixels = 2 }));
    }

    [Test]
    public void BarsAreKept([ValueSource(nameof(Specs))] string spec)
    {
        var (restored, report) = Restore(
            Painted(Blurred(spec), (i, _) => i is < 16 or >= Side - 16 ? 0.0625 : null),
            spec
        );
        Assert.That(report.SetAside, Is.EqualTo(new SetAside { Bars = 2 * 17 * Side }));
        Assert.That(restored.Crop(0, -16, Side, 32).Values, Is.All.EqualTo(0.0625));
        Assert.That(Loss(restored, spec, (i, _) => i is >= 24 and < Side - 24), Is.LessThan(1));
    }

    [Test]
    public void ABarAsDarkAsTheSceneBesideItIsFound()
    {
        var grain = new float[Side * Side];
        ForwardModel.AddNoise(grain, Noise / 255, seed: 1);
        var night = new Grid(Side, Side, (i, j) => i < 16 ? 0.0625 : 0.0625 + grain[i * Side + j]);
        Assert.That(Restore(night, "disk:4").Report.SetAside, Is.EqualTo(new SetAside { Bars = 17 * Side }));
    }

    [Test]
    public void BarsInAJpegAreFound([Values("disk:2", "gaussian:1")] string spec)
    {
        var y = Painted(0.5 * Blurred(spec), (i, _) => i is < 16 or >= Side - 16 ? 0.0625 : null);
        Assert.That(RestoreWithEstimate(AfterJpeg(y), spec).Report.SetAside.Bars, Is.EqualTo(2 * 17 * Side));
    }

    [Test]
    public void ABoxInAJpegIsKept([Values("disk:4", "disk:2", "motion:15,30", "motion:9,90")] string spec)
    {
        static bool IsBox(int i, int j) => i is >= 37 and < 62 && j is >= 21 and < 83;

        var y = AfterJpeg(Painted(0.5 * Blurred(spec), (i, j) => IsBox(i, j) ? 0 : null));
        var (restored, report) = RestoreWithEstimate(y, spec);
        Assert.That(report.SetAside.Captions, Is.InRange(25 * 62, 33 * 70));
        Assert.That(report.Fit, Is.EqualTo(Fit.Good));
        Assert.That((restored - y).Crop(21, 37, 62, 25).Values, Is.All.Zero.Within(1e-6));
    }

    /// <summary>Motion turns a thin pole into a plain band with sharp sides.</summary>
    [Test]
    public void TheBlurOfAThinLineIsNoBoxAndEndsNoBar()
    {
        const string Spec = "motion:15,0";
        var pole = new Grid(Side, Side, (i, j) => j == 56 && i is >= 30 and < 80 ? 1 : 0.05);
        Assert.That(Restore(Observed(pole, Spec, noise: 0), Spec).Report.SetAside, Is.EqualTo(default(SetAside)));
    }

    [Test]
    public void APlainSkyAboveACaptionIsNoBar()
    {
        var sky = Observed(new Grid(Side, Side, (_, _) => 0.8), "disk:4", Noise);
        var (_, report) = Restore(Painted(sky, (i, j) => IsInk(i + 60, j) ? 0.1 : null), "disk:4");
        Assert.That(report.SetAside.Bars, Is.Zero);
        Assert.That(report.SetAside.Captions, Is.GreaterThan(0));
    }

    [Test]
    public void ACaptionDoesNotSpreadOverACrispScene()
    {
        const string Spec = "motion:9,90";
        var random = new Random(1);
        var specks = new Grid(Side, Side, (_, _) => random.NextDouble() < 0.008 ? 0.9 : 0.1);
        var y = Observed(specks, Spec, Noise / 4);
        var (_, report) = Restore(Painted(y, (i, j) => IsInk(i + 70, j) ? 0.9 : null), Spec, noise: Noise / 4);
        Assert.That(report.SetAside.Captions, Is.InRange(56 * 9, 21 * Side));
    }

    [Test]
    public void ACaptionIsKept([ValueSource(nameof(Specs))] string spec)
    {
        var (restored, report) = Restore(Painted(Blurred(spec), (i, j) => IsInk(i, j) ? 0.9375 : null), spec);
        Assert.That(report.SetAside.Captions, Is.InRange(56 * 9, 2000));
        Assert.That(Painted(restored, (i, j) => IsInk(i, j) ? 0.9375 : null).Distance(restored), Is.Zero);
        Assert.That(Loss(restored, spec, (i, _) => i < 82), Is.LessThan(1));
    }

    [TestCase(1, 1, 1)]
    [TestCase(1, 0.45, 0.03)]
    public void AClippedLampLeavesNoDottedLines(double red, double green, double blue)
    {
        const string Spec = "motion:15,30";
        var lamp = new Grid(Side, Side, (i, j) => Math.Abs(i - 50) <= 1 && Math.Abs(j - 60) <= 1 ? 24 : 0);
        var streak = Grid.Of(ForwardModel.Observe(lamp.Floats(), Side, Psf.Parse(Spec), 1, Boundary.Open), Side);
        var night = 0.25 * Blurred(Spec);
        Grid Channel(double share) => new(Side, Side, (i, j) => Math.Min(night[i, j] + share * streak[i, j], 1));

        var y = Scenes.Interleave(Channel(red), Channel(green), Channel(blue));
        var (restored, report) = Restore(y, Spec, channels: 3);
        var error = restored - 0.25 * Scenes.Interleave(Sharp, Sharp, Sharp);
        var beyondStreak = Painted(error, (i, j) => Math.Abs(i - 50) < 11 && Math.Abs(j / 3 - 60) < 14 ? 0 : null);
        Assert.That(report.SetAside.Lamps, Is.GreaterThan(0));
        Assert.That(restored[50, 3 * 60], Is.EqualTo(1), "the lamp is still there");
        Assert.That(beyondStreak.Values.Max(Math.Abs), Is.LessThan(0.15));
    }

    [Test]
    public void ALampOnALightGroundIsFound([Values("disk:2", "motion:9,90")] string spec)
    {
        var scene = new Grid(Side, Side, (i, j) => i > 90 ? 0.05 : 0.8);
        var lit = Painted(scene, (i, j) => Math.Abs(i - 40) <= 1 && Math.Abs(j - 60) <= 1 ? 24 : null);
        var y = Observed(lit, spec, Noise / 2);
        var (restored, report) = Restore(Painted(y, (i, j) => Math.Min(y[i, j], 1)), spec, noise: Noise / 2);
        var beyondLamp = Painted(restored - scene, (i, j) => i > 70 || double.Hypot(i - 40, j - 60) < 7 ? 0 : null);
        Assert.That(report.SetAside.Lamps, Is.GreaterThan(0));
        Assert.That(beyondLamp.Values.Max(Math.Abs), Is.LessThan(0.04));
    }

    [Test]
    public void AnOrangeLampInAJpegIsFoundWhole([Values("motion:15,30", "motion:9,90")] string spec)
    {
        var lamp = new Grid(Side, Side, (i, j) => Math.Abs(i - 50) <= 1 && Math.Abs(j - 60) <= 1 ? 24 : 0);
        var streak = Observed(lamp, spec, noise: 0);
        var dusk = 0.6 * Blurred(spec);
        var y = AfterJpeg(Scenes.Interleave(dusk + streak, dusk + 0.2 * streak, dusk));
        var (restored, report) = RestoreWithEstimate(y, spec);
        var changeOfStreak = Painted(restored - y, (i, j) => streak[i, j / 3] > 0.5 ? null : 0);
        Assert.That(report.SetAside.Lamps, Is.GreaterThan(0));
        Assert.That(changeOfStreak.Values, Is.All.Zero.Within(1e-6));
    }

    [Test]
    public void WhatIsNotFiniteComesThroughAndHarmsNothing([Values] Boundary boundary, [Values(1, 2)] int scale)
    {
        var y = Blurred("gaussian:1.6").Crop(0, 0, 40, 40);
        var options = new PlanOptions { Boundary = boundary, Scale = scale };
        var holed = Painted(y, (i, j) => (i, j) switch
            {
                (17, 11) => double.NaN,
                (25, 30) => double.NegativeInfinity,
                _ => null,
            });
        var restored = Scenes.Restore(holed, Psf.Gaussian(1.6), 5, options);
        var whole = Scenes.Restore(y, Psf.Gaussian(1.6), 5, options);
        Assert.That(restored[17 * scale, 11 * scale], Is.NaN);
        Assert.That(restored[25 * scale, 30 * scale], Is.EqualTo(double.NegativeInfinity));
        Assert.That(restored.Values.Count(value => !double.IsFinite(value)), Is.EqualTo(2 * scale * scale));
        Assert.That((restored - whole).Values.Where(double.IsFinite).Max(Math.Abs), Is.LessThan(0.04));
    }

    [Test]
    public void MaskedPixelsHaveNoEffectOnTheOthers([Values(PixelState.Kept, PixelState.Filled)] PixelState state)
    {
        static bool IsMasked(int i, int j) => double.Hypot(i - 40, j - 70) < 9;

        var mask = Array.ConvertAll(new Grid(Side, Side, (i, j) => IsMasked(i, j) ? 1 : 0).Values, value =>
            value > 0 ? state : PixelState.Known
        );
        var dark = Restore(
            Painted(Blurred("disk:4"), (i, j) => IsMasked(i, j) ? 0.25 : null),
            "disk:4",
            mask: mask
        ).Restored;
        var light = Restore(
            Painted(Blurred("disk:4"), (i, j) => IsMasked(i, j) ? 0.75 : null),
            "disk:4",
            mask: mask
        ).Restored;
        var expected = new Grid(Side, Side, (i, j) => IsMasked(i, j) && state == PixelState.Kept ? 0.5 : 0);
        Assert.That((light - dark).Distance(expected), Is.Zero);
        Assert.That(Loss(dark, "disk:4", (i, j) => double.Hypot(i - 40, j - 70) > 17), Is.LessThan(0.3));
    }

    [Test]
    public void AFrameWithNothingKnownComesThrough()
    {
        var restored = Scenes.Restore(new Grid(20, 20, (_, _) => double.NaN), Psf.Disk(2), 2);
        Assert.That(restored.Values, Is.All.NaN);
    }

    [Test]
    public void ACleanPictureHasNothingSetAside([ValueSource(nameof(Specs))] string spec) =>
        Assert.That(Restore(Blurred(spec), spec).Report.SetAside, Is.EqualTo(default(SetAside)));

    [Test]
    public void StarsAreNoOutliers([Values("disk:4", "motion:15,30", "gaussian:0.7")] string spec)
    {
        var psf = Psf.Parse(spec);
        var brightest = 0.8 / psf.Weights.ToArray().Max();
        var sky = new Grid(Side, Side, (i, j) =>
            0.05 + (i % 28 == 14 && j % 28 == 14 ? brightest / (1 + i / 28 + j / 7) * 3 : 0)
        );
        Assert.That(Restore(Observed(sky, spec, Noise), spec).Report.SetAside, Is.EqualTo(default(SetAside)));
    }

    /// <summary>Its letters are white, and so count as lamps.</summary>
    [Test]
    public void APageThatIsAllTooSharpHasNoRegionsSetAside()
    {
        var page = Painted(0.5 * Blurred("disk:4"), (i, j) => j % 18 < 4 && (i + 10) % 16 > 4 ? 1 : null);
        using var unlimited = Scenes.Cpu.Plan(Side, Side, Psf.Disk(4), new() { DisabledGuards = Guards.MaskLimit });
        using var onlyBars = Scenes.Cpu.Plan(
            Side,
            Side,
            Psf.Disk(4),
            new() { DisabledGuards = Guards.Regions | Guards.HotPixels }
        );

        var (restored, report) = Restore(page, "disk:4");

        Assert.That(Scenes.Restore(unlimited, page, Noise).Report.SetAside.Lamps, Is.GreaterThan(0.3 * Side * Side));
        Assert.That(report.SetAside with { Bars = 0 }, Is.EqualTo(default(SetAside)));
        Assert.That(restored.Distance(Scenes.Restore(onlyBars, page, Noise).Restored), Is.Zero);
    }

    [Test]
    public void AWhiteCaptionDoesNotTakeInTheWhiteSkyThatItTouches()
    {
        var underSky = Observed(Painted(0.5 * Sharp, (i, _) => i < 60 ? 1.02 : null), "disk:4", noise: 0);
        var y = new Grid(Side, Side, (i, j) => IsInk(i + 34, j) ? 1 : Math.Min(underSky[i, j], 1));

        var found = Restore(y, "disk:4").Report.SetAside;

        Assert.That(found.Lamps + found.Captions, Is.InRange(56 * 5, 30 * Side));
    }

    [Test]
    public void TheSearchCanBeTurnedOff()
    {
        var y = Painted(Blurred("disk:4"), (i, j) => (i, j) == (30, 30) ? 1 : null);
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Disk(4), new() { FindsMisfits = false });
        Assert.That(
            plan.Restore<float>(y.Floats(), Noise, new float[Side * Side]).SetAside,
            Is.EqualTo(default(SetAside))
        );
    }

    [Test]
    public void AFrameWithOutliersAllocatesNothingAndLeavesNoTrace()
    {
        var clean = Blurred("disk:4").Floats();
        var spoilt = Painted(Blurred("disk:4"), (i, j) => i < 12 || (i, j) == (60, 60) ? 0 : null).Floats();
        var restored = new float[clean.Length];
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Disk(4));
        plan.Restore<float>(spoilt, Noise, restored);
        GC.Collect();
        var before = GC.GetAllocatedBytesForCurrentThread();
        plan.Restore<float>(spoilt, Noise, restored);
        plan.Restore<float>(clean, Noise, restored);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.That(restored, Is.EqualTo(Restore(Blurred("disk:4"), "disk:4").Restored.Floats()));
    }

    private static Grid Blurred(string spec) => Scenes.Blurred(Side, Side, Psf.Parse(spec), Noise);

    private static Grid Observed(Grid scene, string spec, float noise)
    {
        var y = ForwardModel.Observe(scene.Floats(), Side, Psf.Parse(spec), 1, Boundary.Open);
        ForwardModel.AddNoise(y, noise / 255, seed: 1);
        return Grid.Of(y, Side);
    }

    /// <summary>A row of small letters like an E.</summary>
    private static bool IsInk(int i, int j) =>
        i is >= 90 and < 99 && j is >= 20 and < 76 && (j % 8 == 4 || (j % 8 > 4 && i % 4 == 2));

    private static Grid AfterJpeg(Grid y)
    {
        using var image = Image.NewFromMemoryCopy<byte>(
            (byte[])Scenes.AsBytes(y).Samples,
            Side,
            Side,
            y.Width / Side,
            Enums.BandFormat.Uchar
        );
        using var file = new MemoryStream(image.JpegsaveBuffer(q: 80));
        return 1.0 / 255 * Scenes.SamplesOf(PictureReader.Read(file));
    }

    private static (Grid Restored, Report Report) RestoreWithEstimate(Grid y, string spec)
    {
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Parse(spec), new() { Channels = y.Width / Side });
        return Scenes.Restore(plan, y, plan.EstimateNoiseModel<float>(y.Floats()));
    }

    private static Grid Painted(Grid grid, Func<int, int, double?> paint) =>
        new(grid.Width, grid.Height, (i, j) => paint(i, j) ?? grid[i, j]);

    /// <summary>In place, as the command does.</summary>
    private static (Grid Restored, Report Report) Restore(
        Grid y,
        string spec,
        int channels = 1,
        PixelState[]? mask = null,
        float noise = Noise
    )
    {
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Parse(spec), new() { Channels = channels });
        var samples = y.Floats();
        var report = plan.Restore<float>(samples, noise, samples, mask: mask);
        return (Grid.Of(samples, y.Width), report);
    }

    /// <summary>
    /// The decibels by which a result is worse than that of the clean picture, over the pixels that count.
    /// </summary>
    private static double Loss(Grid restored, string spec, Func<int, int, bool> counts)
    {
        double Psnr(Grid result) => Scenes.Psnr(Painted(result, (i, j) => counts(i, j) ? null : Sharp[i, j]), Sharp);

        return Psnr(Restore(Blurred(spec), spec).Restored) - Psnr(restored);
    }
}
