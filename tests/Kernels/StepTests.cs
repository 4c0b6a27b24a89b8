using Apnp.Kernels;
using CsCheck;

namespace Apnp.Tests.Kernels;

/// <summary>The loop's steps, one by one, against their definitions.</summary>
[TestFixtureSource(typeof(Backends), nameof(Backends.Present))]
public class StepTests(Backend backend)
{
    private static readonly Grid Delta = new(1, 1, [1]);

    [Test]
    public void AnalyseGivesCxWithSigmaAndPadding([Values(1, 2)] int channels)
    {
        var x = Grid.Random(13, 10, 1);
        using var bench = Periodic(x, Delta, 1, channels);
        bench.Workspace.Interpolate();
        bench.Workspace.Analyse(0.25f, updateDual: false);
        var input = bench.Input();
        foreach (var (channel, plane) in Reference.C(x, channels).Index())
        {
            var padded = new Grid(16, 16, (i, j) =>
                channels == 2 && (i >= 10 || j >= 13) ? 0 : plane[Math.Min(i, 9), Math.Min(j, 12)]
            );
            Assert.That(input[channel].Distance(padded), Is.LessThan(1e-6));
        }

        Assert.That(input[channels].Values, Is.All.EqualTo(0.25));
    }

    [Test]
    public void TheDualGathersZLessCx([Values(1, 2)] int channels)
    {
        var x = Grid.Random(11, 9, 2);
        Grid[] z = [.. Enumerable.Range(3, channels).Select(seed => Grid.Random(11, 9, seed))];
        using var bench = Periodic(x, Delta, 1, channels, hasDual: true);
        bench.Workspace.Interpolate();
        bench.SetZ(z);
        bench.Workspace.Analyse(1, updateDual: true);
        bench.Workspace.Analyse(1, updateDual: true);
        foreach (var (channel, cx) in Reference.C(x, channels).Index())
        {
            Assert.That(
                bench.Input()[channel].Crop(0, 0, 11, 9).Distance(cx - 2 * (z[channel] - cx)),
                Is.LessThan(2e-6)
            );
        }
    }

    /// <summary>With A = I the update solves (I + DᵀD) x = Dᵀg, which gives the kernels' Dᵀg back.</summary>
    [Test]
    public void DAndItsAdjointAgree()
    {
        foreach (var (width, height, seed) in Gen.Select(Gen.Int[1, 24], Gen.Int[1, 24], Gen.Int).Cases(25))
        {
            var x = Grid.Random(width, height, seed);
            var g = new[] { Grid.Random(width, height, seed ^ 1), Grid.Random(width, height, seed ^ 2) };
            using Bench forward = Periodic(x, Delta, 1, 2),
                backward = Periodic(0 * x, Delta, 1, 2);
            forward.Workspace.Interpolate();
            forward.Workspace.Analyse(1, updateDual: false);
            backward.SetZ(g);
            backward.Workspace.Solve(1);
            var solved = backward.Result();
            var adjoint = solved + Reference.AdjointC(Reference.C(solved, 2));
            Assert.That(
                g.Zip(forward.Input(), (plane, dx) => plane.Dot(dx.Crop(0, 0, width, height))).Sum(),
                Is.EqualTo(x.Dot(adjoint)).Within(1e-4)
            );
        }
    }

    /// <summary>For a large α and z = 0, α x is the kernels' Aᵀy.</summary>
    [Test]
    public void AAndItsAdjointAgree()
    {
        foreach (
            var (width, height, scale, side, seed) in Gen.Select(
                    Gen.Int[1, 12],
                    Gen.Int[1, 12],
                    Gen.Int[1, 4],
                    Gen.Int[1, 6],
                    Gen.Int
                )
                .Cases(25)
        )
        {
            var x = Grid.Random(width * scale, height * scale, seed);
            var y = Grid.Random(width, height, seed ^ 1);
            var psf = Reference.AsymmetricPsf(side, 7 - side, seed);
            var ax = Grid.Of(
                ForwardModel.Observe(
                    x.Floats(),
                    x.Width,
                    Psf.FromWeights(psf.Values, psf.Width),
                    scale,
                    Boundary.Periodic
                ),
                width
            );
            using var bench = Periodic(y, psf, scale, 1);
            bench.Workspace.Solve(1e7f);
            Assert.That(ax.Distance(Reference.A(x, psf, scale)), Is.LessThan(2e-6));
            Assert.That(ax.Dot(y), Is.EqualTo(1e7 * x.Dot(bench.Result())).Within(1e-3).Percent);
        }
    }

    [Test]
    public void TheXUpdateEqualsADenseSolve(
        [Values(1, 2, 3, 4)] int scale,
        [Values(1, 2)] int channels,
        [Values] bool odd
    )
    {
        var (width, height) = odd ? (15 / scale | 1, 11 / scale | 1) : (14 / scale & ~1, 12 / scale & ~1);
        var y = Grid.Random(width, height, scale);
        var psf = odd ? Reference.AsymmetricPsf(4, 6, 5) : Reference.AsymmetricPsf(5, 3, 6);
        Grid[] z = [.. Enumerable.Range(7, channels).Select(seed => Grid.Random(width * scale, height * scale, seed))];
        var dense = new DenseUpdate(y, psf, scale, channels);
        foreach (var alpha in new[] { 2e-6f, 1e-3f, 0.1f, 3 })
        {
            using var bench = Periodic(y, psf, scale, channels);
            bench.SetZ(z);
            bench.Workspace.Solve(alpha);
            var expected = dense.Solve(z, alpha);
            Assert.That(
                bench.Result().Distance(expected),
                Is.LessThan(2e-5 * expected.Values.Max(Math.Abs)),
                $"α = {alpha}"
            );
        }
    }

    [Test]
    public void InterpolateIsKeysCubic([Values(1, 2, 3, 4)] int scale)
    {
        var y = Grid.Random(7, 2, scale);
        using var bench = Periodic(y, Delta, scale, 2);
        bench.Workspace.Interpolate();
        Assert.That(bench.Result().Distance(Reference.Cubic(y, scale)), Is.LessThan(2e-6));
    }

    [Test]
    public void ShrinkShortensEachGradient()
    {
        var x = Grid.Random(9, 7, 1);
        using var bench = Periodic(x, Delta, 1, 2);
        bench.Workspace.Interpolate();
        bench.Workspace.Analyse(0.4f, updateDual: false);
        bench.Workspace.Shrink();
        var g = Reference.C(x, 2);
        var expected = new Grid(9, 7, (i, j) =>
            g[0][i, j] * Math.Max(1 - 0.4 / double.Hypot(g[0][i, j], g[1][i, j]), 0)
        );
        Assert.That(bench.Result(takeDenoised: true).Distance(expected), Is.LessThan(1e-6));
    }

    private Bench Periodic(Grid y, Grid psf, int scale, int channels, bool hasDual = false)
    {
        var bench = new Bench(
            Backends.Open(backend),
            new Layout(y.Width, y.Height, y.Width, y.Height, scale, Bench.Operator(channels), hasDual)
        );
        bench.Begin(y, psf);
        return bench;
    }
}
