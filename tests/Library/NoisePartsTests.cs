using Apnp.Kernels;
using Apnp.Measure.Noise;
using Apnp.Measure.Outliers;
using Apnp.Model;

namespace Apnp.Tests.Library;

/// <summary>The parts of the noise estimator and of the search for outliers, each by itself.</summary>
public class NoisePartsTests
{
    private const int Side = 192;

    [Test]
    public void WhittlesFitFindsWhiteNoiseUnderBlurredEdgesAndPrefersTheTrueSpectrum([Values] bool isSmoothed)
    {
        var psf = Psf.Gaussian(2);
        var y = Scenes.Blurred(Side, Side, psf, 0) + Scenes.SmoothedNoise(Side, 4, isSmoothed ? 0.7 : 0.1);
        var spectrum = new SignalSpectrum(psf, scale: 1);
        var bands = new Bands(spectrum);
        var blocks = new QuietBlocks(bands);
        using var pinned = new Pinned();
        blocks.Find(pinned.Frame(y), measuresChroma: false);
        var fit = new SpectrumFit(bands, blocks);
        float Deviation() => 255 * MathF.Sqrt(Table.Median([.. blocks.Found.ToArray().Select(fit.Variance)]));

        var whiteCost = fit.FitWhite();
        var asWhite = Deviation();
        var smoothedCost = fit.FitSmoothed(
            Array.ConvertAll(bands.Smoothed(0.7f), power => power / spectrum.MeanPower(0.7f))
        );

        Assert.That(isSmoothed ? Deviation() : asWhite, Is.EqualTo(4).Within(15).Percent);
        Assert.That(whiteCost - smoothedCost, isSmoothed ? Is.GreaterThan(0.1) : Is.LessThan(0.01));
    }

    [TestCase(0)]
    [TestCase(0.002f)]
    public void TheNoiseCurveIsALineThatOneTexturedBinDoesNotMove(float gain)
    {
        const float Floor = 1e-4f;
        var bins = Table.Of(8, index => new IntensityBin(Brightness: 0.1f * (index + 1), Blocks: 0..0, Population: 10));
        var variances = Table.Of(8, index => (Floor + gain * 0.1f * index) * (index == 3 ? 5 : 1));

        var curve = NoiseCurve.Fit(bins, variances, offset: 0.1f, isNearlySharp: false);

        Assert.That(curve.FloorVariance, Is.EqualTo(Floor).Within(1).Percent);
        Assert.That(curve.Gain, Is.EqualTo(gain).Within(1e-5));
    }

    [Test]
    public void ThePredictorPassesAFaultWholeAndLeavesLittleOfABlurredScene(
        [Values("disk:4", "motion:15,30")] string spec
    )
    {
        var predictor = new Predictor();
        predictor.Design(new SampledPsf(Psf.Parse(spec), scale: 1));
        var y = Scenes.Blurred(64, 64, Psf.Parse(spec), 0).Floats();
        var errors = new float[64];
        predictor.AbsoluteErrors(y, 64, row: 30, errors);
        var before = predictor.Error(y, 64, 30, 20);
        y[30 * 64 + 20] += 0.5f;

        Assert.That(errors[20], Is.EqualTo(Math.Abs(before)).Within(1e-6));
        Assert.That(errors[2..^2], Is.All.LessThan(predictor.SceneResponse));
        Assert.That(predictor.Error(y, 64, 30, 20) - before, Is.EqualTo(0.5).Within(1e-5));
        Assert.That(predictor.Error([.. Enumerable.Repeat(0.7f, 144)], 12, 6, 6), Is.Zero.Within(1e-3));
    }

    [Test]
    public void RepeatsBoundTheNoiseOfAnEightBitPicture([Values(2, 5)] float noise)
    {
        var y = Scenes.SamplesOf(
            Scenes.AsBytes(new Grid(Side, Side, (_, _) => 0.5) + Scenes.SmoothedNoise(Side, noise, 0.1))
        );
        using var pinned = new Pinned();
        Assert.That(Repeats.MaxNoise(pinned.Frame(1.0 / 255 * y)), Is.InRange(noise, 2 * noise));
    }

    [Test]
    public void WhiteningLeavesWhiteNoiseAloneAndWeighsCoarseNoiseMore()
    {
        var spectrum = new SignalSpectrum(Psf.Gaussian(2), scale: 1);
        var coarse = new PlaneNoise
        {
            Floor = 3,
            CorrelatedShare = 1,
            Correlation = 1,
        };

        var (level, power) = spectrum.Whiten(new PlaneNoise { Floor = 3 }, deviation: 3);

        Assert.That((level, power), Is.EqualTo((3, NoisePower.White)));
        Assert.That(spectrum.Level(coarse, aboveOffset: 0), Is.GreaterThan(4.5));
    }
}
