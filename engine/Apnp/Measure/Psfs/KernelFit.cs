using System.Numerics.Tensors;
using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// argmin ‖e ∗ k − D y‖² + ridge ‖k‖² + sparsity ‖k‖₁ over k ≥ 0, for edges e, by FISTA (Beck and Teboulle, 2009). The
/// normal equations need only two correlations, at lags as long as the window, so a step's cost does not depend on the
/// picture's size. Its twin is in the trainer's psf_fitting.py.
/// </summary>
internal sealed class KernelFit(int side, IBackend host) : IDisposable
{
    /// <summary>Keeps a picture without edges from dividing by zero.</summary>
    private const float MinEnergy = 1e-6f;

    /// <summary>The L1 weight halves where the smoothed kernel reaches this fraction of its typical value.</summary>
    private const float PathFraction = 0.15f;

    private readonly PeriodicGrid grid = new(2 * side - 1, 2 * side - 1, host);

    /// <summary>The kernel that the evidence leads to from a start.</summary>
    public Kernel Solve(Evidence evidence, Kernel start, FitSettings settings)
    {
        var auto = evidence.Autocorrelation(2 * side - 1);
        var cross = evidence.CrossCorrelation(side);
        auto[side - 1, side - 1] += settings.Ridge * auto[side - 1, side - 1] + MinEnergy;
        var normal = grid.ForwardCentred(auto).Real;
        var stepSize = 1 / TensorPrimitives.Max(normal);
        var threshold = settings.Sparsity * TensorPrimitives.Max(cross.Values);
        var thresholds = settings.SparesPath ? OffPath(start) : cross.Map(_ => 1);

        // The gradient of the cost is (autocorrelation ∗ k) − pull.
        var pull = new float[side * side];
        TensorPrimitives.MultiplyAdd(thresholds.Values, -threshold, cross.Values, pull);

        var current = start.Weights.Map(weight => weight);
        var ahead = start.Weights.Map(weight => weight);
        var next = new Plane(side, side);
        for (var step = 0; step < settings.Steps; step++)
        {
            grid.InverseCentred(grid.ForwardCentred(ahead, into: grid.Spare).Times(normal), side, into: next);
            TensorPrimitives.Subtract(pull, next.Values, next.Values);
            TensorPrimitives.MultiplyAdd(next.Values, stepSize, ahead.Values, next.Values);
            TensorPrimitives.Max(next.Values, 0, next.Values);
            TensorPrimitives.Lerp(next.Values, current.Values, -step / (step + 3f), ahead.Values);
            (current, next) = (next, current);
        }

        return new Kernel(current);
    }

    public void Dispose() => grid.Dispose();

    /// <summary>From 0 on a kernel's path and beside it, to 1 where it is dark.</summary>
    private Plane OffPath(Kernel kernel)
    {
        var smoothing = new Plane(3, 3);
        ReadOnlySpan<float> weights = [0.09f, 0.3f, 0.09f, 0.3f, 1, 0.3f, 0.09f, 0.3f, 0.09f];
        weights.CopyTo(smoothing.Values);
        var light = grid.InverseCentred(
            grid.ForwardCentred(kernel.Weights).Times(grid.ForwardCentred(smoothing).Real),
            side
        );
        var usual = TensorPrimitives.Dot(light.Values, kernel.Weights.Values);
        return light.Map(value => 1 / (1 + MathF.Pow(value / (PathFraction * usual), 2)));
    }
}

/// <summary>How a kernel is fitted.</summary>
/// <param name="Ridge">The weight of the L2 penalty, relative to the edges' energy.</param>
/// <param name="Sparsity">The weight of the L1 penalty, relative to the edges' largest correlation with D y.</param>
/// <param name="Steps">The number of FISTA's iterations.</param>
internal readonly record struct FitSettings(float Ridge, float Sparsity, int Steps)
{
    /// <summary>Whether sparsity spares the start's own path. It then clears haze, and leaves a faint tail.</summary>
    public bool SparesPath { get; init; }
}
