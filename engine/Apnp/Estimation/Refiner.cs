using System.Diagnostics;
using System.Drawing;
using System.Numerics.Tensors;

namespace Apnp.Estimation;

/// <summary>
/// Sharpens a kernel that is roughly right. Each round restores the picture with apnp-fast, whose denoised gradient z
/// holds all the detail that it believes in, and fits the kernel to z. The search cannot be as exact, since it trusts
/// only a few edges. This is expectation-maximisation, as in Levin, Weiss, Durand and Freeman (2011).
/// </summary>
internal sealed class Refiner : IDisposable
{
    /// <summary>Of apnp-fast's network, in a round.</summary>
    public const int Passes = 4;

    /// <summary>Three times as many gave no better kernels.</summary>
    private const int BorderSteps = 4;

    /// <summary>How far from a clipped pixel the gradient is not trusted.</summary>
    private const int ClippingReach = 2;

    /// <summary>
    /// A round moves the kernel only part of the way, so each goes this many times as far as its fit.
    /// </summary>
    private const float OverRelaxation = 1.9f;

    /// <summary>Nearly plain least squares, run until it settles.</summary>
    private static readonly FitSettings Settings = new(Ridge: 0.005f, Sparsity: 0.006f, Steps: 60)
    {
        SparesPath = true,
    };

    private readonly PassCounter passes;
    private readonly float hiddenShare;
    private readonly Plan plan;
    private readonly PeriodicGrid grid;
    private readonly KernelFit fit;
    private readonly List<Part> parts;
    private readonly float trustedPixels;
    private readonly Evidence evidence;

    // Working memory, which every part and every round uses in turn.
    private readonly HalfSpectrum transfer;
    private readonly HalfSpectrum edges;
    private readonly Raster z;
    private readonly Raster residual;
    private readonly float[] restored;

    /// <summary>For the level and the window of <paramref name="guess"/>, on about so many pixels.</summary>
    public Refiner(Scene scene, Guess guess, int budget, Engine host, PassCounter passes)
    {
        this.passes = passes;
        hiddenShare = scene.HiddenShareAt(guess.Scale);
        var views = PatchChoice.Read(scene, guess, budget);
        var options = new PlanOptions
        {
            LargestPsf = guess.Kernel.Side,
            HeedsLimits = false,
            MostBorderSteps = BorderSteps,
            FindsMisfits = false,
            TreatsClippedAsUnknown = false,
        };
        plan = host.Plan(views[0].Picture.Width, views[0].Picture.Height, guess.Kernel.ToPsf(), options);

        var layout = plan.Solver.Workspace.Layout;
        grid = new PeriodicGrid(layout.PaddedWidth, layout.PaddedHeight, host.Backend);
        fit = new KernelFit(guess.Kernel.Side, host.Backend);
        parts = views.ConvertAll(view => NewPart(view, new Rectangle(new Point(-layout.Left, -layout.Top), grid.Size)));
        trustedPixels = parts.Sum(part => TensorPrimitives.Sum(part.Trust.Values));
        evidence = new Evidence(grid);
        transfer = new HalfSpectrum(grid.Bins);
        edges = new HalfSpectrum(grid.Bins);
        z = new Raster(grid.Size.Width, grid.Size.Height);
        residual = new Raster(grid.Size.Width, grid.Size.Height);
        restored = new float[views[0].Picture.Values.Length];
    }

    /// <summary>One round, at a noise level that is high enough to keep the kernel's own errors out of z.</summary>
    public Kernel Improve(Kernel kernel, float noise)
    {
        grid.ForwardCentred(kernel.Weights, into: transfer);
        evidence.Clear();
        plan.Psf = kernel.ToPsf();
        var energy = 0f;
        foreach (var part in parts)
        {
            passes.BeforePass(Passes * part.Picture.Values.Length);
            plan.Restore<float>(part.Picture.Values, noise, restored);
            for (var axis = 0; axis < 2; axis++)
            {
                DenoisedGradient(axis).CopyTo(z.Values);
                AddEvidence(part.Gradient[axis], part.Trust);
                energy += TensorPrimitives.SumOfSquares(z.Values);
            }
        }

        if (energy > 0)
        {
            var variance = energy / (2 * trustedPixels);
            evidence.AddUnseenPower(Uncertainty(noise / 255, variance), hiddenShare * trustedPixels);
        }

        var weights = fit.Solve(evidence, kernel, Settings).Weights;
        TensorPrimitives.Lerp(kernel.Weights.Values, weights.Values, OverRelaxation, weights.Values);
        return new Kernel(weights);
    }

    public void Dispose()
    {
        fit.Dispose();
        grid.Dispose();
        plan.Dispose();
    }

    private static Part NewPart(View view, Rectangle grid)
    {
        var gradient = view.Picture.InnerGradient();
        var trust = view
            .Clipping.Dilated(ClippingReach)
            .Map(share => share > 0 ? 0 : 1)
            .Crop(new(Point.Empty, gradient[0].Size));
        return new Part(view.Picture, Array.ConvertAll(gradient, axis => axis.Crop(grid)), trust.Crop(grid));
    }

    /// <summary>
    /// The power of the detail that z lacks because the noise hides it: σ² L / (|K|² + σ² L / v), if the gradient were
    /// normal with variance v. A fit that ignored it would make up for z's smoothness with a kernel of dots.
    /// </summary>
    private float[] Uncertainty(float noise, float variance)
    {
        var power = transfer.WienerResponse(grid.Laplacian, noise * noise / variance);
        TensorPrimitives.Multiply(power, grid.Laplacian, power);
        TensorPrimitives.Multiply(power, noise * noise, power);
        return power;
    }

    /// <summary>
    /// With M the trusted pixels, the edges are M z and their blur is k ∗ M z + M (D y − k ∗ z). So the kernel moves
    /// only as far as the trusted pixels' residual asks. z becomes M z.
    /// </summary>
    private void AddEvidence(Raster blurred, Raster trust)
    {
        grid.Inverse(grid.Spare.Cleared().AddProduct(transfer, grid.Forward(z, into: edges)), into: residual);
        TensorPrimitives.Subtract(blurred.Values, residual.Values, residual.Values);
        TensorPrimitives.Multiply(residual.Values, trust.Values, residual.Values);
        TensorPrimitives.Multiply(z.Values, trust.Values, z.Values);
        grid.Forward(z, into: edges);
        evidence.Add(edges, grid.Forward(residual, into: grid.Spare).AddProduct(transfer, edges));
    }

    /// <summary>One axis of the z of apnp-fast's last step, on the whole grid.</summary>
    private unsafe ReadOnlySpan<float> DenoisedGradient(int axis)
    {
        var workspace = plan.Solver.Workspace;
        var area = z.Values.Length;
        Debug.Assert(area == workspace.Layout.PaddedArea, "no kernel in the window makes the plan change its grid");
        return new((float*)workspace.DenoiserOutput + axis * area, area);
    }

    /// <param name="Picture">A patch.</param>
    /// <param name="Gradient">Its D y, on the grid.</param>
    /// <param name="Trust">1 on the grid where D y was seen and not clipped, and 0 elsewhere.</param>
    private sealed record Part(Raster Picture, Raster[] Gradient, Raster Trust);
}
