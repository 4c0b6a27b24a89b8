namespace Apnp.Tests.Library;

/// <summary>A mild blur leaves fine detail, which must be taken neither for noise nor for a caption.</summary>
public class MildBlurTests
{
    private const int Side = 192;

    [TestCase(0.45, 0.55)]
    [TestCase(0.6, 0.8)]
    public void TextureThatGrowsWithTheLightIsNotTakenForPhotonNoise(double sigma, double grain)
    {
        var white = new float[Side * Side];
        ForwardModel.AddNoise(white, 1, seed: 3);
        var texture = Blurred(Grid.Of(white, Side), Psf.Gaussian(grain));
        var sharp = new Grid(Side, Side, (i, j) => (0.02 + 0.5 * j / Side) * (1 + 0.7 * texture[i, j]));
        var y = Blurred(sharp, Psf.Gaussian(sigma)).Floats();
        ForwardModel.AddNoise(y, 0.5f / 255, seed: 4);

        double Gain(PlanOptions options)
        {
            using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Gaussian(sigma), options);
            var restored = new float[y.Length];
            plan.Restore<float>(y, plan.EstimateNoiseModel<float>(y), restored);
            return Scenes.Psnr(Grid.Of(restored, Side), sharp) - Scenes.Psnr(Grid.Of(y, Side), sharp);
        }

        Assert.That(Gain(new() { FullStrength = true }), Is.GreaterThan(1));

        // This texture is made of noise, so the judge may hold some of the change back.
        Assert.That(Gain(new()), Is.GreaterThan(0.5));
    }

    [Test]
    public void AMosaicsMarksAlongEdgesAreNoCaptions()
    {
        var psf = Psf.Gaussian(0.8);
        var light = Blurred(new Grid(Side, Side, (i, _) => i > Side / 2 ? 0.8 : 0.15), psf);

        // Demosaicing leaves a zipper of lighter and darker pixels along an edge.
        double Zipper(int i, int j) => i == Side / 2 ? 0.04 * (1 - 2 * (j % 2)) : 0;
        var y = (light + new Grid(Side, Side, Zipper)).Floats();
        ForwardModel.AddNoise(y, 1f / 255, seed: 5);
        using var plan = Scenes.Cpu.Plan(Side, Side, psf);

        var report = plan.Restore<float>(y, 1, new float[y.Length]);

        Assert.That(report.SetAside.Captions + report.SetAside.Lamps, Is.Zero);
    }

    [Test]
    public void ACaptionIsStillFound()
    {
        var y = Scenes.Blurred(Side, Side, Psf.Gaussian(0.8), 1);
        var marked = new Grid(Side, Side, (i, j) =>
            i is > 40 and < 52 && j is > 30 and < 120 && j % 5 < 2 ? 0.97 : y[i, j]
        );
        using var plan = Scenes.Cpu.Plan(Side, Side, Psf.Gaussian(0.8));

        var report = plan.Restore<float>(marked.Floats(), 1, new float[Side * Side]);

        Assert.That(report.SetAside.Captions, Is.GreaterThan(11 * 80));
    }

    private static Grid Blurred(Grid sharp, Psf psf) =>
        Grid.Of(ForwardModel.Observe(sharp.Floats(), Side, psf, 1, Boundary.Open), Side);
}
