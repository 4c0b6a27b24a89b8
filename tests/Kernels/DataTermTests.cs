using Apnp.Kernels;
using Apnp.Model;

namespace Apnp.Tests.Kernels;

/// <summary>The x-update with unknown samples and with noise that is not white, against dense solves.</summary>
[TestFixtureSource(typeof(Backends), nameof(Backends.Present))]
public class DataTermTests(Backend backend)
{
    private const float Alpha = 0.02f;

    [Test]
    public void TheOpenBorderConvergesToTheMaskedSolve([Values(1, 2)] int scale, [Values(1, 2)] int components)
    {
        var layout = new Layout(
            12 / scale,
            10 / scale,
            18 / scale,
            16 / scale,
            scale,
            Bench.Operator(components),
            false
        );
        var y = Grid.Random(layout.Width, layout.Height, 1);
        var psf = Reference.AsymmetricPsf(4, 3, 2);
        var error = Error(layout, y, psf, RandomZ(layout), new DataTerm { Tolerance = 0 }, solves: 5);
        Assert.That(error, Is.LessThan(5e-4));
    }

    /// <summary>Five x-updates, as in the default method, with the steps and the tolerance that a frame gets.</summary>
    [TestCase("gaussian:1.2", 0.5)]
    [TestCase("disk:3", 0.5)]
    [TestCase("motion:7,30", 0.5)]
    public void TheShippedStoppingRuleEndsNearTheMaskedSolve(string spec, double greyLevels)
    {
        var psf = Psf.Parse(spec);
        var layout = new Layout(20, 20, 32, 32, 1, AnalysisOperator.Gradient, HasDual: false);
        var level = PlaneLevel.White(2);
        var term = new Problem(psf, ColourPlanes.Grey, level, level).LumaTerm;
        Grid[] z = [new(32, 32, (_, _) => 0), new(32, 32, (_, _) => 0)];
        var error = Error(layout, Scenes.Blurred(20, 20, psf, 2), Grid.Of(psf.Weights, psf.Width), z, term, solves: 5);
        Assert.That(255 * error, Is.LessThan(greyLevels));
    }

    [Test]
    public void MaskedSamplesAreLeftOutOfTheSolve([Values(1, 2)] int scale, [Values] bool isOpen)
    {
        var width = 12 / scale;
        var height = 10 / scale;
        var margin = isOpen ? 6 / scale : 0;
        var layout = new Layout(
            width,
            height,
            width + margin,
            height + margin,
            scale,
            AnalysisOperator.Gradient,
            false
        );
        static bool IsMasked(int i, int j) => (i, j) is (1, 2) or (3, >= 1 and <= 3) or (0, 0);

        var y = Grid.Random(width, height, 1);
        var term = new DataTerm { HasMask = true, Tolerance = 0 };
        var error = Error(layout, y, Reference.AsymmetricPsf(4, 3, 2), RandomZ(layout), term, solves: 5, IsMasked);
        Assert.That(error, Is.LessThan(5e-4));
    }

    /// <summary>
    /// For N = 1 / (1 + c (L + L² / 8))⁸, the filter W = (I + c (L + L² / 8))⁴ whitens the noise, so the solve equals a
    /// white one of W y with the PSF W h.
    /// </summary>
    [Test]
    public void CorrelatedNoiseIsWeightedByItsSpectrum()
    {
        const float Reach = 0.04f;
        static Grid L(Grid plane) => Reference.AdjointC(Reference.C(plane, 2));
        static Grid Sharpened(Grid plane) => plane + Reach * (L(plane) + 0.125 * L(L(plane)));
        static Grid Whitened(Grid plane) => Sharpened(Sharpened(Sharpened(Sharpened(plane))));

        var layout = Layout.Periodic(13, 10);
        var y = Grid.Random(13, 10, 1);
        var small = Reference.AsymmetricPsf(3, 3, 2);
        var psf = new Grid(19, 19, (i, j) => Math.Abs(i - 9) > 1 || Math.Abs(j - 9) > 1 ? 0 : small[i - 8, j - 8]);
        var z = RandomZ(layout);
        using var bench = new Bench(Backends.Open(backend), layout);
        bench.Begin(y, psf, new DataTerm { Noise = new NoisePower(0, 1, Reach) });
        bench.SetZ(z);
        bench.Workspace.Solve(Alpha);

        var expected = new DenseUpdate(Whitened(y), Whitened(psf), 1, 2).Solve(z, Alpha);
        Assert.That(bench.Result().Distance(expected), Is.LessThan(1e-4));
    }

    private static Grid[] RandomZ(Layout layout) =>
        [
            .. Enumerable
                .Range(3, layout.Components)
                .Select(seed => Grid.Random(layout.FineWidth, layout.FineHeight, seed)),
        ];

    /// <summary>
    /// The largest difference between the kernels' x and the dense solve that drops every unknown sample.
    /// </summary>
    private double Error(
        Layout layout,
        Grid y,
        Grid psf,
        Grid[] z,
        DataTerm term,
        int solves,
        Func<int, int, bool>? isMasked = null
    )
    {
        isMasked ??= (_, _) => false;
        bool IsSeen(int i, int j) => i >= 0 && i < layout.Height && j >= 0 && j < layout.Width && !isMasked(i, j);

        using var bench = new Bench(Backends.Open(backend), layout);
        var mask = new Grid(layout.Width, layout.Height, (i, j) => isMasked(i, j) ? 1 : 0);
        bench.Workspace.SetMask(Array.ConvertAll(mask.Values, value => (byte)value));
        bench.Begin(y, psf, term);
        bench.SetZ(z);
        for (var solve = 0; solve < solves; solve++)
        {
            bench.Workspace.Solve(Alpha);
        }

        var onGrid = y.Crop(-layout.Left, -layout.Top, layout.CoarseWidth, layout.CoarseHeight);
        var dense = new DenseUpdate(onGrid, psf, layout.Scale, layout.Components, (i, j) =>
            IsSeen(i - layout.Top, j - layout.Left)
        );
        var expected = dense
            .Solve(z, Alpha)
            .Crop(layout.Left * layout.Scale, layout.Top * layout.Scale, layout.RestoredWidth, layout.RestoredHeight);
        return bench.Result().Distance(expected);
    }
}
