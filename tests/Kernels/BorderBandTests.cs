using Apnp.Kernels;
using Apnp.Kernels.Simd;

namespace Apnp.Tests.Kernels;

public class BorderBandTests
{
    /// <summary>
    /// A ceiling that no sample reaches changes nothing, except that it takes the whole grid's transforms.
    /// </summary>
    [TestCase("gaussian:1.6", true, 840, 720)]
    [TestCase("gaussian:1.2,0.9,30", true, 768, 1000)]
    [TestCase("motion:11,30", false, 840, 720)]
    public void BandsGiveTheWholeGridsResult(string spec, bool isSmooth, int gridWidth, int gridHeight)
    {
        var psf = Psf.Parse(spec);
        var layout = new Layout(
            gridWidth - 17,
            gridHeight - 20,
            gridWidth,
            gridHeight,
            1,
            AnalysisOperator.Gradient,
            HasDual: false
        );
        var scene = new Grid(layout.Width, layout.Height, (i, j) => 0.5 + 0.3 * Math.Sin(0.2 * i) * Math.Cos(0.13 * j));
        using var device = new SimdDevice(2);
        using var workspace = device.Plan(layout);
        workspace.SetPsf(psf.Weights, psf.Width);
        Grid Solved(DataTerm term)
        {
            scene.Floats().CopyTo(workspace.Observed(0).Values);
            workspace.Begin(0, 1, term with { IsSmooth = isSmooth, Tolerance = 0 });
            workspace.Solve(alpha: 0.01f);
            workspace.End(takeDenoised: false);
            return Grid.Of(workspace.Restored(0).Values, layout.Width);
        }

        var whole = Solved(new() { Ceiling = 2, MaxSteps = 3 });
        var banded = Solved(new() { MaxSteps = 3 });
        var unsolved = Solved(new() { MaxSteps = 0 });

        double Largest(Grid other) => (whole - other).Values.Max(Math.Abs);
        Assert.That(
            Largest(banded),
            Is.GreaterThan(0).And.LessThan(1e-3),
            "they are used, and differ only by rounding"
        );
        Assert.That(Largest(unsolved), Is.GreaterThan(0.02));
    }
}
