using System.Drawing;
using System.Text.Json;
using Apnp.Images;
using Apnp.Kernels;
using Apnp.Measure.Psfs;
using Apnp.Solve.Priors;

namespace Apnp.Tests.Library;

/// <summary>
/// The parts of the search for a PSF, each by itself. twins.json holds the trainer's values for those that it has too,
/// and the trainer's tests keep it current.
/// </summary>
public class PsfPartsTests
{
    private const int Window = 13;

    private static readonly JsonElement Twins = JsonDocument
        .Parse(File.ReadAllText(Path.Join(AppContext.BaseDirectory, "twins.json")))
        .RootElement;

    private static readonly Kernel Disk = Kernel.From(Psf.Disk(3), Window);

    private static IBackend Cpu => Scenes.Cpu.Backend;

    [Test]
    public void TheMetricIsTheTrainers()
    {
        using var metric = new KernelMetric(Disk, Cpu);
        Assert.That(metric.ErrorOf(Disk), Is.Zero);
        Assert.That(
            metric.ErrorOf(Kernel.From(Psf.Disk(4), Window)),
            Is.EqualTo(Twins.GetProperty("metric").GetDouble()).Within(2).Percent
        );
    }

    [Test]
    public void TheFitIsTheTrainers()
    {
        using var grid = new PeriodicGrid(32, 32, Cpu);
        using var fit = new KernelFit(Window, Cpu);
        var edges = new Grid(32, 32, (i, j) => Math.Sin(i * i + 3 * j * j + i * j));
        var evidence = new Evidence(grid);
        evidence.Add(grid.Forward(AsPlane(edges)), grid.Forward(AsPlane(Blurred(edges, Psf.Disk(3)))));

        var found = fit.Solve(
            evidence,
            Kernel.Point(Window),
            new FitSettings(Ridge: 0.01f, Sparsity: 0.02f, Steps: 20)
        );

        Assert.That(found.Weights[Window / 2].ToArray(), Is.EqualTo(Numbers("fit")).Within(2e-4));
    }

    [Test]
    public void TheLearnedScheduleIsTheTrainers()
    {
        var schedule = LearnedSchedule.Read(Twins.GetProperty("schedule").GetRawText(), "luma", scale: 2);
        var steps = new Step[schedule.Iterations];
        var start = schedule.Fill(noise: 4, Psf.Disk(3), steps);
        float?[] found =
        [
            start.Alpha,
            .. steps.Select(step => step.Alpha),
            .. steps.Select(step => (float?)step.Sigma),
        ];

        Assert.That(found, Is.EqualTo(Numbers("steps")).Within(0.5).Percent);
    }

    [Test]
    public void TheXUpdateKeepsAPictureThatExplainsBothItsBlurAndItsGradient()
    {
        using var grid = new PeriodicGrid(48, 48, Cpu);
        var sharp = Scenes.Sharp(48, 48);
        var update = new XUpdate(grid);
        update.Set(Disk, weight: 0.1f);

        var x = update.Solve(grid.Forward(AsPlane(Blurred(sharp, Psf.Disk(3)))), AsPlane(sharp).Gradient());

        Assert.That(Grid.Of(x.Values, 48).Distance(sharp), Is.LessThan(1e-4));
    }

    [Test]
    public void TheResamplersFollowARamp([Values] bool isCubic)
    {
        var ramp = AsPlane(new Grid(40, 40, (i, j) => i + 2 * j));
        var read = (isCubic ? Resampler.Cubic : Resampler.Lanczos).Read(
            ramp,
            new PointF(10.5f, 12),
            step: 2,
            new Size(6, 5)
        );
        Assert.That(
            Grid.Of(read.Values, 6).Distance(new Grid(6, 5, (i, j) => 12 + 2 * i + 2 * (10.5 + 2 * j))),
            Is.LessThan(0.05)
        );
    }

    [Test]
    public void TheSpectrumScoresTheTrueKernelHighestAndADiskWinsOverItsRoughEstimate()
    {
        var picture = AsPlane(Scenes.Blurred(256, 256, Psf.Disk(3), 1));
        using var match = new SpectralMatch([new View(picture, new Plane(256, 256))], reach: 4, Cpu);
        var rough = new Kernel(
            Kernel.From(Psf.Disk(3.1), Window).Weights.Map(weight => weight > 0 ? weight + 0.001f : 0)
        );

        var best = new Candidates(rough, rough, match, Cpu).Best();

        Assert.That(
            match.Score(Disk),
            Is.GreaterThan(0.7).And.GreaterThan(match.Score(Kernel.From(Psf.Disk(4), Window)) + 0.15)
        );
        Assert.That(best.Shape?.Spec, Does.StartWith("disk:"));
        Assert.That(double.Parse(best.Shape!.Spec[5..], null), Is.EqualTo(3).Within(0.15));
    }

    private static double[] Numbers(string name) =>
        [.. Twins.GetProperty(name).EnumerateArray().Select(number => number.GetDouble())];

    private static Grid Blurred(Grid sharp, Psf psf) =>
        Grid.Of(ForwardModel.Observe(sharp.Floats(), sharp.Width, psf, 1, Boundary.Periodic), sharp.Width);

    private static Plane AsPlane(Grid grid)
    {
        var plane = new Plane(grid.Width, grid.Height);
        grid.Floats().CopyTo(plane.Values);
        return plane;
    }
}
