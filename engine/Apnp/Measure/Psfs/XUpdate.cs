using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>X = (conj(H) Y + α F(Dᵀ z)) / (|H|² + α L), which minimises ‖k ∗ x − y‖² + α ‖D x − z‖².</summary>
internal sealed class XUpdate(PeriodicGrid grid)
{
    private readonly HalfSpectrum transfer = new(grid.Bins);
    private readonly float[] response = new float[grid.Bins];
    private readonly Plane x = new(grid.Size.Width, grid.Size.Height);
    private float alpha;

    public void Set(Kernel kernel, float weight)
    {
        alpha = weight;
        grid.ForwardCentred(kernel.Weights, into: transfer).WienerResponse(grid.Laplacian, alpha, into: response);
    }

    /// <summary>A null <paramref name="z"/> is zero. The next solve overwrites the result.</summary>
    public Plane Solve(HalfSpectrum y, Plane[]? z)
    {
        var prior = z is null ? grid.Spare.Cleared() : grid.Forward(WeightedAdjoint(z), into: grid.Spare);
        return grid.Inverse(prior.AddCorrelation(transfer, y).Times(response), into: x);
    }

    private Plane WeightedAdjoint(Plane[] z)
    {
        PlaneOperations.GradientAdjoint(z[0], z[1], x);
        x.Scale(alpha);
        return x;
    }
}
