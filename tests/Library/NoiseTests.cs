using Apnp.Model;

namespace Apnp.Tests.Library;

/// <summary>Estimating a camera's noise, and restoring with it.</summary>
public class NoiseTests
{
    private const int Side = 224;

    private static readonly Grid Sharp = Scenes.Sharp(Side, Side);

    [Test]
    public void WhiteNoiseIsFoundWithin15Percent(
        [Values("gaussian:0.7", "gaussian:2", "motion:15,30")] string spec,
        [Values(2, 7.65f, 25)] float noise
    )
    {
        using var plan = Scenes.Cpu.Plan(256, 256, Psf.Parse(spec));
        var level = plan.EstimateNoise<float>(Scenes.Blurred(256, 256, plan.Psf, noise).Floats()).Level;
        Assert.That(level, Is.EqualTo(noise).Within(15).Percent);
    }

    [Test]
    public void PhotonNoiseGivesItsGain([Values("gaussian:1.6", "disk:4")] string spec)
    {
        const float Gain = 0.5f;
        var blurred = Scenes.Blurred(Side, Side, Psf.Parse(spec), 0);
        var unit = WhiteNoise(1);
        var y = new Grid(Side, Side, (i, j) => blurred[i, j] + Math.Sqrt(Gain * 255 * blurred[i, j]) * unit[i, j]);
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Parse(spec));
        var model = plan.EstimateNoiseModel<float>(y.Floats());
        Assert.That(model.Brightness.Gain, Is.EqualTo(Gain).Within(20).Percent);
        Assert.That(model.Brightness.Floor, Is.EqualTo(Math.Sqrt(Gain * model.Offset)).Within(20).Percent);
    }

    [Test]
    public void SmoothedNoiseIsFoundAndNotAmplified([Values("gaussian:1.6", "motion:15,30")] string spec)
    {
        var y = Scenes.Blurred(Side, Side, Psf.Parse(spec), 0) + SmoothedNoise();
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Parse(spec));
        var model = plan.EstimateNoiseModel<float>(y.Floats());
        Assert.That(model.Brightness.Correlation, Is.InRange(0.5, 1));
        Assert.That(
            Scenes.Psnr(Scenes.Restore(plan, y, model).Restored, Sharp),
            Is.GreaterThan(Scenes.Psnr(y, Sharp) + 2)
        );
    }

    [Test]
    public void CoarseNoiseIsFoundInADisksDips()
    {
        var y = Scenes.Blurred(Side, Side, Psf.Disk(5), 0) + SmoothedNoise(smoothing: 1.2);
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Disk(5));
        var model = plan.EstimateNoiseModel<float>(y.Floats());
        Assert.That(model.Brightness.Floor, Is.EqualTo(4).Within(25).Percent);
        Assert.That(model.Brightness.Correlation, Is.InRange(1, 1.45f));
        Assert.That(
            Scenes.Psnr(Scenes.Restore(plan, y, model).Restored, Sharp),
            Is.GreaterThan(Scenes.Psnr(y, Sharp) + 2)
        );
    }

    [Test]
    public void CoarseNoiseIsFoundWhereItClipsAChannel()
    {
        var noise = SmoothedNoise(smoothing: 1.5);
        var green = 0.7 * Scenes.Blurred(Side, Side, Psf.Disk(4), 0) + noise;
        var red = new Grid(Side, Side, (i, j) => Math.Min(0.97 + noise[i, j], 1));
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Disk(4), new() { Channels = 3 });
        var model = plan.EstimateNoiseModel<float>(Scenes.Interleave(red, green, green).Floats());

        // All three channels have the same noise of 4, and their sum over √3 has √3 times that. It errs upwards.
        Assert.That(model.Brightness.Floor / (4 * Math.Sqrt(3)), Is.InRange(0.8, 2));
    }

    /// <summary>Like pebbles or coral, this scene has more power at their size than at coarser scales.</summary>
    [Test]
    public void ACoarsePatternIsNotTakenForNoise([Values("gaussian:1.6", "disk:3")] string spec)
    {
        var grain = WhiteNoise(255, seed: 2);
        var pattern = Blur(grain, Psf.Gaussian(1.5)) - Blur(grain, Psf.Gaussian(2.2));
        var y = Blur(new Grid(Side, Side, (i, j) => 0.5 + pattern[i, j]), Psf.Parse(spec)) + WhiteNoise(2);
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Parse(spec));
        Assert.That(plan.EstimateNoise<float>(y.Floats()).Level, Is.EqualTo(2).Within(25).Percent);
    }

    /// <summary>Only the textured half has room for a window, and the quiet half is needed to refute it.</summary>
    [Test]
    public void TheTextureThatHolesLeaveIsNotTakenForNoise()
    {
        var psf = Psf.Motion(15, 30);
        var grain = WhiteNoise(100, seed: 2);
        var pattern = Blur(grain, Psf.Gaussian(0.7)) - Blur(grain, Psf.Gaussian(1));
        var scene = Blur(new Grid(Side, Side, (i, j) => 0.5 + (i < Side / 2 ? pattern[i, j] : 0)), psf);
        var holed = new Grid(Side, Side, (i, j) => i >= Side / 2 && i % 40 == 0 ? double.NaN : scene[i, j]);
        var y = Scenes.Interleave([.. Enumerable.Range(3, 3).Select(seed => holed + WhiteNoise(2, seed))]);
        using var plan = Scenes.Cpu.Plan(Side, Side, psf, new() { Channels = 3 });
        Assert.That(plan.EstimateNoise<float>(y.Floats()).Level, Is.EqualTo(2).Within(25).Percent);
    }

    [Test]
    public void StripesAreMeasuredAndRemoved([Values("disk:5", "gaussian:2.5")] string spec, [Values] bool alongRows)
    {
        var offsets = WhiteNoise(2);
        var clean = Scenes.Blurred(Side, Side, Psf.Parse(spec), 2);
        var y = clean + new Grid(Side, Side, (i, j) => offsets[Side / 2, alongRows ? i : j]);
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Parse(spec));

        var model = plan.EstimateNoiseModel<float>(y.Floats());

        var (rows, columns) = (model.Brightness.RowStripes, model.Brightness.ColumnStripes);
        Assert.That(alongRows ? rows : columns, Is.InRange(1.2, 2.8)); // from only 224 lines
        Assert.That(alongRows ? columns : rows, Is.Zero);
        var unstriped = Scenes.Psnr(Scenes.Restore(plan, clean, 2).Restored, Sharp);
        Assert.That(Scenes.Psnr(Scenes.Restore(plan, y, model).Restored, Sharp), Is.GreaterThan(unstriped - 1));
    }

    [TestCase(5, false)]
    [TestCase(6.5, true)]
    public void DetailThatThePsfWouldEraseMakesItSuspect(double radius, bool expected)
    {
        var plain = new Grid(Side, Side, (i, j) => i < Side / 2 ? 0.5 : Sharp[i, j]);
        var blurred = ForwardModel.Observe(plain.Floats(), Side, Psf.Disk(5), 1, Boundary.Open);
        var y = Grid.Of(blurred, Side) + WhiteNoise(1);
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Disk(radius));
        Assert.That(plan.EstimateNoiseModel<float>(y.Floats()).SuspectsPsf, Is.EqualTo(expected));
    }

    [Test]
    public void ColourNoiseThatSubsamplingHidesIsNotAmplified()
    {
        var psf = Psf.Disk(8);
        var blurred = Scenes.Blurred(Side, Side, psf, 0);
        Grid Noise(int seed, double smoothing)
        {
            var white = new float[Side * Side];
            ForwardModel.AddNoise(white, 22f / 255, seed);
            return Grid.Of(ForwardModel.Observe(white, Side, Psf.Gaussian(smoothing), 1, Boundary.Periodic), Side);
        }

        var brightness = blurred + 0.6 * Noise(1, 0.3);
        var colour = Noise(2, 2.5);
        var y = Scenes.Interleave(brightness + colour, brightness, brightness - colour);
        using var plan = Scenes.Cpu.Plan(Side, Side, psf, new() { Channels = 3 });

        var (restored, _) = Scenes.Restore(plan, y, plan.EstimateNoiseModel<float>(y.Floats()));

        var left = new Grid(Side, Side, (i, j) => (restored[i, 3 * j] - restored[i, 3 * j + 2]) / 2);
        Assert.That(left.Dot(left), Is.LessThan(colour.Dot(colour)));
    }

    [Test]
    public void AStatedSpectrumBeatsWhiteNoiseOfTheSameDeviation()
    {
        var y = Scenes.Blurred(Side, Side, Psf.Gaussian(1.6), 0) + SmoothedNoise();
        var stated = new NoiseModel
        {
            Brightness = new()
            {
                Floor = 4,
                CorrelatedShare = 0.99f,
                Correlation = 0.7f,
            },
        };
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Gaussian(1.6));
        var asWhite = Scenes.Psnr(Scenes.Restore(plan, y, 4).Restored, Sharp);
        Assert.That(Scenes.Psnr(Scenes.Restore(plan, y, stated).Restored, Sharp), Is.GreaterThan(asWhite + 1));
    }

    [Test]
    public void TooLowAnEstimateIsHeldBackAndAStatedLevelIsObeyed()
    {
        var y = Scenes.Blurred(Side, Side, Psf.Gaussian(2), 6);
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Gaussian(2));
        NoiseModel tooLow = 1f;
        var (obeyed, stated) = Scenes.Restore(plan, y, tooLow);
        var (restored, estimated) = Scenes.Restore(plan, y, tooLow with { IsEstimate = true });
        Assert.That((stated.Fit, stated.Noise.Level), Is.EqualTo((Fit.Poor, 1)));
        Assert.That((estimated.Fit, estimated.HeldBack > 0.5, stated.HeldBack), Is.EqualTo((Fit.Poor, true, 0)));
        Assert.That(Scenes.Psnr(restored, Sharp), Is.GreaterThan(Scenes.Psnr(obeyed, Sharp) + 3));
        Assert.That(Scenes.Restore(plan, y, 6).Report.Fit, Is.EqualTo(Fit.Good));
    }

    [TestCase(4, Fit.Good)]
    [TestCase(5, Fit.Poor)]
    public void APsfThatIsTooLargeIsNoticedByItsRipples(double radius, Fit expected)
    {
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Disk(radius));
        Assert.That(
            Scenes.Restore(plan, Scenes.Blurred(Side, Side, Psf.Disk(4), 2), 2).Report.Fit,
            Is.EqualTo(expected)
        );
    }

    /// <summary>
    /// Sixteen beads on a 10-bit camera with an offset of 100, whose sharpened peaks pass its white. The loop leaves
    /// dark rings around points, which only a method for counts would avoid, so their depth is bounded loosely.
    /// </summary>
    [Test]
    public void BeadsKeepTheirCounts()
    {
        const double Sky = 105;
        static double Flux(int i, int j) => i % 56 == 28 && j % 56 == 28 ? 3000 + 60 * i + 5 * j : 0;

        var points = new Grid(Side, Side, Flux).Floats();
        var light = ForwardModel.Observe(
            points,
            Side,
            Psf.Gaussian(Math.Sqrt(1.6 * 1.6 + 0.8 * 0.8)),
            1,
            Boundary.Open
        );
        var unit = WhiteNoise(255).Values;
        ushort[] counts =
        [
            .. light.Select((value, index) => (ushort)Math.Round(Sky + value + Math.Sqrt(value + 7.5) * unit[index])),
        ];
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Gaussian(1.6));
        plan.White = 1023;
        plan.ClipsAtWhite = false;
        plan.Restore<ushort>(counts, plan.EstimateNoiseModel<ushort>(counts), counts);

        var restored = new Grid(Side, Side, [.. counts.Select(count => count - Sky)]);
        var shares =
            from i in new[] { 84, 140, 196 }
            from j in new[] { 28, 84, 140, 196 }
            select restored.Crop(j - 10, i - 10, 21, 21).Values.Sum() / Flux(i, j);
        Assert.That(shares, Is.All.EqualTo(1).Within(0.05));
        Assert.That(restored.Values.Min(), Is.GreaterThan(-0.05 * restored.Values.Max()));
        Assert.That(counts.Max(), Is.GreaterThan(1500));
    }

    [Test]
    public void FaintStarsBesideABrightOneKeepTheirLight([Values(Method.ApnpFast, Method.Tv)] Method method)
    {
        const double Sky = 100;
        (int I, int J)[] faint = [(112, 124), (98, 112), (124, 102)];
        var stars = new Grid(Side, Side, (i, j) => (i, j) == (112, 112) ? 60_000 : (faint.Contains((i, j)) ? 4000 : 0));
        var light = Blur(stars, Psf.Gaussian(1.8));
        var unit = WhiteNoise(255);
        var y = new Grid(Side, Side, (i, j) => (Sky + light[i, j] + 3 * unit[i, j]) / 16383);

        var restored = 16383 * Scenes.Restore(y, Psf.Gaussian(1.6), 3 * 255f / 16383, new() { Method = method });

        Assert.That(
            faint.Select(star => restored.Crop(star.J - 4, star.I - 4, 9, 9).Values.Sum() - 81 * Sky),
            Is.All.EqualTo(4000).Within(30).Percent
        );
    }

    [Test]
    public void DestripingLeavesClippedSamplesUnknown()
    {
        var scene = 1.7 * Sharp;
        var blurred = Blur(scene, Psf.Disk(4)) + WhiteNoise(1);
        var offsets = WhiteNoise(3, seed: 2);
        var y = new Grid(Side, Side, (i, j) => Math.Min(Math.Round(255 * (blurred[i, j] + offsets[0, i])) / 255, 1));
        var noise = new NoiseModel
        {
            Brightness = new() { Floor = 1, RowStripes = 3 },
        };
        Grid Restored(Guards disabled)
        {
            using var plan = Scenes.Cpu.Plan(
                Side,
                Side,
                Psf.Disk(4),
                new() { FindsMisfits = false, DisabledGuards = disabled }
            );
            return Scenes.Restore(plan, y, noise).Restored;
        }

        Assert.That(
            Scenes.Psnr(Restored(Guards.None), scene),
            Is.GreaterThan(Scenes.Psnr(Restored(Guards.Clipping), scene))
        );
    }

    [Test]
    public void ADrawingThatIsEnlargedIsNotTakenForNoise()
    {
        var random = new Random(1);
        var dithered = new Grid(64, 64, (i, j) =>
            0.1 + 0.2 * Math.Floor(3 * Sharp[2 * i, 2 * j] + 1.5 * random.NextDouble())
        );
        var palette = Scenes.Interleave(dithered, 0.9 * dithered, 0.6 * dithered);
        var noisy = palette + 0.5 / 255 * Grid.Random(192, 64, seed: 1);
        using var plan = Scenes.Cpu.Plan(64, 64, Psf.ForScale(4), new() { Scale = 4, Channels = 3 });

        Assert.That(plan.EstimateNoise<float>(palette.Floats()).Level, Is.LessThan(4));
        Assert.That(plan.EstimateNoise<float>(noisy.Floats()).Level, Is.GreaterThan(8), "without repeats, it would be");
    }

    [Test]
    public void ABadModelIsRefused()
    {
        Assert.Throws<InvalidOptionException>(() => _ = new PlaneNoise { Gain = -1 });
        Assert.Throws<InvalidOptionException>(() => _ = new PlaneNoise { CorrelatedShare = 2 });
        Assert.Throws<InvalidOptionException>(() => _ = new PlaneNoise { RowStripes = -1 });
        Assert.Throws<InvalidOptionException>(() => _ = new NoiseModel { Offset = float.NaN });
    }

    [Test]
    public void AFlatPictureHasNoNoise([Values(1, 5, 16, 17, 40)] int side, [Values(0, 0.5, double.NaN)] double level)
    {
        using var plan = Scenes.Cpu.Plan(side, side, Psf.Disk(2), new() { Channels = 3 });
        var samples = new Grid(3 * side, side, (_, _) => level).Floats();
        Assert.That(plan.EstimateNoise<float>(samples).Level, Is.LessThan(0.01));
    }

    [Test]
    public void SamplesFarBeyondWhiteLeaveNoTraceInTheNextEstimate([Values(5, 17, 80)] int side)
    {
        using var plan = Scenes.Cpu.Plan(side, side, Psf.Disk(2));
        var y = Scenes.Blurred(side, side, Psf.Disk(2), 3);
        var expected = plan.EstimateNoiseModel<float>(y.Floats());
        plan.EstimateNoiseModel<float>((1e30 * y).Floats());
        Assert.That(plan.EstimateNoiseModel<float>(y.Floats()), Is.EqualTo(expected));
    }

    private static Grid WhiteNoise(float deviation, int seed = 1)
    {
        var noise = new float[Side * Side];
        ForwardModel.AddNoise(noise, deviation / 255, seed);
        return Grid.Of(noise, Side);
    }

    private static Grid Blur(Grid x, Psf psf) =>
        Grid.Of(ForwardModel.Observe(x.Floats(), Side, psf, 1, Boundary.Open), Side);

    private static Grid SmoothedNoise(double smoothing = 0.7) => Scenes.SmoothedNoise(Side, 4, smoothing);
}
