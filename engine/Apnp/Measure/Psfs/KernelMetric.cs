using System.Numerics.Tensors;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// How far kernels lie from one that is taken as true: what restoring with them would add to the squared error, as a
/// share of a photograph's detail. Its twin is psf_error in the trainer's psf_fitting.py.
/// </summary>
internal sealed class KernelMetric : IDisposable
{
    /// <summary>Noise over gradient power, in the Wiener filter by which a kernel is judged.</summary>
    private const float WienerRatio = 0.02f;

    /// <summary>A photograph's power is taken to be 1 / (L + this).</summary>
    private const float SpectrumKnee = 0.02f;

    /// <summary>A coarser grid would miss the low frequencies, where a photograph has most of its power.</summary>
    private const int MinGrid = 64;

    private readonly PeriodicGrid grid;
    private readonly HalfSpectrum truth;
    private readonly float[] rootWeights;

    public KernelMetric(Kernel truth, IBackend host)
    {
        var side = Math.Max(2 * truth.Side, MinGrid);
        grid = new PeriodicGrid(side, side, host);
        this.truth = grid.ForwardCentred(truth.Weights);

        var photograph = Array.ConvertAll(grid.Laplacian, laplacian => 1 / (laplacian + SpectrumKnee));
        var total = photograph.Sum();
        var wiener = this.truth.WienerResponse(grid.Laplacian, WienerRatio);
        rootWeights = [.. photograph.Zip(wiener, (power, response) => MathF.Sqrt(power / total * response))];
    }

    /// <summary>Of a kernel with the same centroid, in a window that is no wider.</summary>
    public double ErrorOf(Kernel kernel)
    {
        var error = grid.ForwardCentred(kernel.Weights, into: grid.Spare).Minus(truth).Times(rootWeights);
        return TensorPrimitives.SumOfSquares(error.Real) + TensorPrimitives.SumOfSquares(error.Imaginary);
    }

    public void Dispose() => grid.Dispose();
}
