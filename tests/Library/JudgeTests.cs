using Apnp.Interop;
using Apnp.Measure.Results;
using Apnp.Solve.Models;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Apnp.Tests.Library;

/// <summary>Holding back a result that looks worse than its input.</summary>
public class JudgeTests
{
    private const int Side = 192;

    private static readonly Grid Sharp = Scenes.Sharp(Side, Side);

    /// <summary>Its noise is as soft as its scene, and so looks like grain.</summary>
    private static readonly Grid Grainy =
        Scenes.Blurred(Side, Side, Psf.Gaussian(1.6), 0) + Scenes.SmoothedNoise(Side, 8, smoothing: 1.5);

    private static readonly NoiseModel TooLow = (NoiseModel)0.5f with { IsEstimate = true };

    [Test]
    public void NoiseThatTheEstimateMissedDoesNoHarm()
    {
        var (full, _) = Restore(Grainy, Psf.Gaussian(1.6), TooLow, new() { FullStrength = true });
        var (held, report) = Restore(Grainy, Psf.Gaussian(1.6), TooLow);
        Assert.That(Scenes.Psnr(full, Sharp), Is.LessThan(Scenes.Psnr(Grainy, Sharp) - 0.5));
        Assert.That(Scenes.Psnr(held, Sharp), Is.GreaterThan(Scenes.Psnr(Grainy, Sharp) - 0.2));
        Assert.That((held - (Grainy + (1 - report.HeldBack) * (full - Grainy))).Values, Is.All.EqualTo(0).Within(1e-4));
    }

    [Test]
    public void HoldingBackDoesNotBringStripesBack()
    {
        var offsets = Grid.Random(1, Side, seed: 1);
        var striped = new Grid(Side, Side, (i, j) => Grainy[i, j] + 0.1 * (offsets[i, 0] - offsets.Values.Average()));
        var noise = TooLow with { Brightness = TooLow.Brightness with { RowStripes = 8 } };
        static double Stripes(Grid picture) =>
            Enumerable
                .Range(1, Side - 1)
                .Average(row => Math.Abs((picture - Grainy).Crop(0, row, Side, 1).Values.Average()));

        var (held, report) = Restore(striped, Psf.Gaussian(1.6), noise);

        Assert.That(report.HeldBack, Is.GreaterThan(0.7));
        Assert.That(Stripes(held), Is.LessThan(Stripes(striped) / 2));
    }

    [Test]
    public void ASoundResultIsKeptWhole([Values("gaussian:1.6", "disk:4", "motion:15,30")] string spec)
    {
        var y = Scenes.Blurred(Side, Side, Psf.Parse(spec), 2);
        var noise = (NoiseModel)2f with { IsEstimate = true };
        var (restored, report) = Restore(y, Psf.Parse(spec), noise);
        Assert.That(report.HeldBack, Is.Zero);
        Assert.That(restored.Values, Is.EqualTo(Scenes.Restore(y, Psf.Parse(spec), 2).Values));
    }

    [Test]
    public void FilamentsOnADarkGroundAreKeptWhole()
    {
        static double Light(int i, int j)
        {
            var radius = double.Hypot(i - Side / 2, j - Side / 2);
            var offRay = radius * Math.Sin(13 * Math.Atan2(i - Side / 2, j - Side / 2)) / 13;
            return 5 + (radius is > 15 and < 60 ? 1500 * Math.Exp(-offRay * offRay / 0.8) : 0);
        }

        var psf = Psf.Gaussian(1.8);
        var photons = ForwardModel.Observe(new Grid(Side, Side, Light).Floats(), Side, psf, 1, Boundary.Open);
        var unit = new float[photons.Length];
        ForwardModel.AddNoise(unit, 1, seed: 1);
        var y = new Grid(
            Side,
            Side,
            [.. photons.Zip(unit, (mean, noise) => (100 + mean + Math.Sqrt(mean + 4) * noise) / 4095)]
        );
        using var plan = Scenes.Cpu.Plan(Side, Side, psf);
        Assert.That(Scenes.Restore(plan, y, plan.EstimateNoiseModel<float>(y.Floats())).Report.HeldBack, Is.Zero);
    }

    [Test]
    public void AStatedNoiseAndAPeriodicPictureAreNotJudged()
    {
        Assert.That(Restore(Grainy, Psf.Gaussian(1.6), TooLow with { IsEstimate = false }).Report.HeldBack, Is.Zero);
        Assert.That(
            Restore(Grainy, Psf.Gaussian(1.6), TooLow, new() { Boundary = Boundary.Periodic }).Report.HeldBack,
            Is.Zero
        );
    }

    [Test]
    public void HoldingBackLeavesAHotPixelMendedAndNaNAlone()
    {
        var spoilt = new Grid(Side, Side, (i, j) => (i, j) switch
            {
                (50, 60) => 2,
                (> 100 and < 120, > 30 and < 60) => double.NaN,
                _ => Grainy[i, j],
            });
        var (restored, report) = Restore(spoilt, Psf.Gaussian(1.6), TooLow);
        Assert.That(report.HeldBack, Is.InRange(0.3, 1));
        Assert.That(restored[50, 60], Is.EqualTo(Sharp[50, 60]).Within(0.3));
        Assert.That(restored.Values.Select(double.IsNaN), Is.EqualTo(spoilt.Values.Select(double.IsNaN)));
    }

    /// <summary>The model's file holds the trainer's whole calculation, from the pixels on.</summary>
    [Test]
    public void TheJudgeAgreesWithItsFile([Values] bool isGrey, [Values(1.6, 2.2)] double stated)
    {
        const int Blocks = 12;
        var y = Scenes.Blurred(Side, Side, Psf.Gaussian(1.6), 2);
        var seen = AsBlocks(y, Blocks, isGrey);
        var restored = AsBlocks(Scenes.Restore(y, Psf.Gaussian(stated), 2), Blocks, isGrey);
        var judge = new Judge();
        for (var start = 0; start < seen.Length; start += BlockFeatures.BlockLength)
        {
            var block = start..(start + BlockFeatures.BlockLength);
            judge.Show(seen.AsSpan(block), restored.AsSpan(block), isGrey);
        }

        int[] shape = [Blocks, 3, BlockFeatures.Side, BlockFeatures.Side];
        OnnxEnvironment.Start();
        using var session = new InferenceSession(BuiltInModels.File(Judge.ModelName));
        using var outputs = session.Run([
            NamedOnnxValue.CreateFromTensor("seen", new DenseTensor<float>(seen, shape)),
            NamedOnnxValue.CreateFromTensor("restored", new DenseTensor<float>(restored, shape)),
        ]);
        var verdict = judge.Verdict();
        Assert.That(new[] { verdict.Luma, verdict.Chroma }, Is.EqualTo(outputs[0].AsEnumerable<float>()).Within(1e-3));
    }

    private static (Grid Restored, Report Report) Restore(
        Grid y,
        Psf psf,
        NoiseModel noise,
        PlanOptions? options = null
    )
    {
        using var plan = Scenes.Cpu.Plan(Side, Side, psf, options);
        return Scenes.Restore(plan, y, noise);
    }

    /// <summary>Blocks down the diagonal. Their colour is what lies to their right, and fainter.</summary>
    private static float[] AsBlocks(Grid picture, int count, bool isGrey) =>
        [
            .. from block in Enumerable.Range(0, count)
            from plane in Enumerable.Range(0, 3)
            from value in picture.Crop(8 * block + 20 * plane, 8 * block, BlockFeatures.Side, BlockFeatures.Side).Values
            select (float)(
                plane == 0 ? 255 * value
                : isGrey ? 0
                : 100 * (value - 0.5)
            ),
        ];
}
