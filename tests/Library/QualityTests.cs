namespace Apnp.Tests.Library;

/// <summary>What the shipped models must do for a picture.</summary>
public class QualityTests
{
    private static readonly Method[] MethodsForPhotographs = [.. Scenes.LoopMethods, Method.ApnpCamera, Method.Auto];

    [Test]
    public void EveryMethodSharpensAPhotographToItsEdges([ValueSource(nameof(MethodsForPhotographs))] Method method)
    {
        var psf = Psf.Motion(13, 35);
        var sharp = Scenes.Sharp(96, 80);
        var y = Scenes.Blurred(96, 80, psf, 2);
        var restored = Scenes.Restore(y, psf, 2, new() { Method = method });
        var gain = method == Method.ApnpInstant ? 4.5 : 5; // one step undoes less of a long smear
        Assert.That(Scenes.Psnr(restored, sharp), Is.GreaterThan(Scenes.Psnr(y, sharp) + gain));
        foreach (
            var (left, top, width, height) in new[] { (0, 0, 96, 3), (0, 77, 96, 3), (0, 0, 3, 80), (93, 0, 3, 80) }
        )
        {
            double AlongEdge(Grid picture) =>
                Scenes.Psnr(picture.Crop(left, top, width, height), sharp.Crop(left, top, width, height));
            Assert.That(AlongEdge(restored), Is.GreaterThan(AlongEdge(y)), $"the edge at ({left}, {top})");
        }

        // The manual's target for the rim: the mean of the outermost three pixels is within 3 grey levels.
        var errors = 255 * (restored - sharp);
        var ofRim = errors.Values.Sum() - errors.Crop(3, 3, 90, 74).Values.Sum();
        Assert.That(ofRim / (96 * 80 - 90 * 74), Is.Zero.Within(3), "a dark or a bright band");
    }

    [Test]
    public void SomethingBrightOutsideTheFrameLeavesNoDarkBand()
    {
        var psf = Psf.FromWeights(
            new Grid(25, 25, (i, j) =>
                Math.Abs(j - (i < 12 ? 20 - i / 4 : 17 - 1.4 * (i - 12))) < 1 && i is > 0 and < 23
                    ? (i is < 4 or > 19 ? 3 : 1)
                    : 0
            ).Values,
            25
        );
        var scene = new Grid(120, 120, (i, _) => i >= 98 ? 0.85 : 0.15);
        var y = Grid.Of(ForwardModel.Observe(scene.Floats(), 120, psf, 1, Boundary.Open), 120).Crop(0, 0, 120, 90);
        Assert.That(
            Scenes.Restore(y, psf, 1.5f).Values.Chunk(120).Min(row => row.Average()),
            Is.GreaterThan(0.15 - 10.0 / 255)
        ); // 44 levels too dark without loosening
    }

    [Test]
    public void ApnpFastIsNeverWorseThanItsInput(
        [Values("gaussian:0.3", "gaussian:0.6", "disk:5", "motion:45,60")] string spec,
        [Values(0, 2, 25)] float noise
    )
    {
        var psf = Psf.Parse(spec);
        var sharp = Scenes.Sharp(128, 112);
        var y = Scenes.Blurred(128, 112, psf, noise);
        Assert.That(Scenes.Psnr(Scenes.Restore(y, psf, noise), sharp), Is.GreaterThan(Scenes.Psnr(y, sharp) - 0.05));
    }

    [Test]
    public void AFlatPictureStaysFlat(
        [ValueSource(typeof(Scenes), nameof(Scenes.LoopMethods))] Method method,
        [Values(0, 0.37, 1)] double level,
        [Values(1, 3)] int scale
    )
    {
        var restored = Scenes.Restore(
            new Grid(12, 11, (_, _) => level),
            Psf.Gaussian(1.6),
            scale == 1 ? 0 : 10,
            new() { Method = method, Scale = scale }
        );
        Assert.That(restored.Values, Is.All.EqualTo(level).Within(0.1 / 255));
    }

    [Test]
    public void AwkwardSizesSimplyWork(
        [Values("1x1", "3x3", "1x70", "70x1", "36x36", "45x44")] string size,
        [Values] Boundary boundary,
        [Values(1, 2)] int scale
    )
    {
        var width = int.Parse(size.Split('x')[0], null);
        var height = int.Parse(size.Split('x')[1], null);
        var y = Scenes.Blurred(width, height, Psf.Gaussian(2), 0, scale);
        var restored = Scenes.Restore(
            y,
            Psf.Gaussian(2),
            boundary == Boundary.Open ? 0 : 5,
            new() { Boundary = boundary, Scale = scale }
        );
        Assert.That((restored.Width, restored.Height), Is.EqualTo((width * scale, height * scale)));
        Assert.That(restored.Values.Average(), Is.EqualTo(y.Values.Average()).Within(0.05));
    }

    [Test]
    public void TilesAgreeWithOnePass([Values(Method.ApnpFast, Method.Dpir)] Method method)
    {
        var psf = Psf.Motion(11, 70);
        var y = Scenes.Blurred(190, 150, psf, 5);
        var options = new PlanOptions { Method = method, Iterations = method == Method.Dpir ? 4 : null };
        using var tiling = new Engine(new() { Device = Device.Cpu, OnnxRuntime = true }); // our own kernels have no seams
        Assert.That(
            Scenes
                .Restore(y, psf, 5, options with { TileSize = 64 }, tiling)
                .Distance(Scenes.Restore(y, psf, 5, options, tiling)),
            Is.GreaterThan(0).And.LessThan(0.5 / 255)
        );
    }

    [Test]
    public void EightBitsCostLittleAndKeepFlatFlat()
    {
        if (!Scenes.Cpu.Models.RunsEightBit)
        {
            Assert.Ignore("this processor has no 8-bit dot products, so the option has no effect");
        }

        var psf = Psf.Gaussian(1.6);
        var eightBit = new PlanOptions { EightBit = true };
        var sharp = Scenes.Sharp(160, 160);
        var y = Scenes.Blurred(160, 160, psf, 5);
        Assert.That(
            Scenes.Psnr(Scenes.Restore(y, psf, 5, eightBit), sharp),
            Is.EqualTo(Scenes.Psnr(Scenes.Restore(y, psf, 5), sharp)).Within(0.1)
        );
        Assert.That(
            Scenes.Restore(new Grid(20, 20, (_, _) => 0.4), psf, 5, eightBit).Values,
            Is.All.EqualTo(0.4).Within(0.1 / 255)
        );
    }

    [Test]
    public void GreySavedAsRgbGivesTheGreyResult()
    {
        var psf = Psf.Disk(2);
        var y = Scenes.Blurred(40, 30, psf, 3);
        var grey = Scenes.Restore(y, psf, 3);
        Assert.That(
            Scenes
                .Restore(Scenes.Interleave(y, y, y), psf, 3, new() { Channels = 3 })
                .Distance(Scenes.Interleave(grey, grey, grey)),
            Is.Zero
        );
    }

    [Test]
    public void ColourIsRestoredWithoutFringes()
    {
        static Grid Tinted(Func<int, Grid> plane) => Scenes.Interleave(0.9 * plane(0), 0.7 * plane(1), 0.6 * plane(2));

        var psf = Psf.Disk(3);
        var sharp = Tinted(_ => Scenes.Sharp(96, 80));
        var y = Tinted(_ => Scenes.Blurred(96, 80, psf, 0)).Floats();
        ForwardModel.AddNoise(y, 2f / 255, 1);
        static Grid Hue(Grid rgb) => new(96, 80, (i, j) => rgb[i, 3 * j] - rgb[i, 3 * j + 2]);

        var blurred = Grid.Of(y, 288);
        var restored = Scenes.Restore(Grid.Of(y, 288), psf, 2, new() { Channels = 3 });
        Assert.That(Scenes.Psnr(restored, sharp), Is.GreaterThan(Scenes.Psnr(blurred, sharp) + 3));
        Assert.That(Scenes.Psnr(Hue(restored), Hue(sharp)), Is.GreaterThan(Scenes.Psnr(Hue(blurred), Hue(sharp)) + 3));
        var inFull = Scenes.Restore(blurred, psf, 2, new() { Channels = 3, ShortensChroma = false });
        Assert.That(Scenes.Psnr(Hue(restored), Hue(sharp)), Is.GreaterThan(Scenes.Psnr(Hue(inFull), Hue(sharp)) - 1));
    }

    [Test]
    public void LinearLightUndoesABlurOfLight()
    {
        static Grid Map(Grid grid, Func<double, double> curve) =>
            new(grid.Width, grid.Height, [.. grid.Values.Select(curve)]);

        var psf = Psf.Motion(9, 0);
        var sharp = Scenes.Sharp(96, 80);
        var light = Map(sharp, value => Math.Pow((value + 0.055) / 1.055, 2.4));
        var y = Map(Grid.Of(ForwardModel.Observe(light.Floats(), 96, psf, 1, Boundary.Open), 96), value =>
            1.055 * Math.Pow(value, 1 / 2.4) - 0.055
        );
        Assert.That(
            Scenes.Psnr(Scenes.Restore(y, psf, 0, new() { LinearLight = true }), sharp),
            Is.GreaterThan(Scenes.Psnr(Scenes.Restore(y, psf, 0), sharp) + 3)
        );
    }

    [Test]
    public void ASpotLandsWhereItsAlignmentSays([Values(2, 3, 4)] int scale, [Values] bool centres)
    {
        var y = new Grid(21, 21, (i, j) => 0.7 * Math.Exp(-((i - 9) * (i - 9) + (j - 12) * (j - 12)) / 4.0));
        var x = Scenes.Restore(y, Psf.ForScale(scale), 0, new() { Scale = scale, AlignCentres = centres });
        double Centre(Func<int, int, double> coordinate) =>
            x.Dot(new Grid(x.Width, x.Height, coordinate)) / x.Values.Sum();

        var offset = centres ? (scale - 1) / 2.0 : 0;
        Assert.That(
            new[] { Centre((i, _) => i), Centre((_, j) => j) },
            Is.EqualTo(new[] { 9 * scale + offset, 12 * scale + offset }).Within(0.1)
        );
    }
}
