namespace Apnp.Estimation;

/// <summary>X = (conj(H) Y + α F(Dᵀ z)) / (|H|² + α L), which minimises ‖k ∗ x − y‖² + α ‖D x − z‖².</summary>
internal sealed class XUpdate
{
    private readonly PeriodicGrid grid;
    private readonly float alpha;
    private readonly HalfSpectrum transfer;
    private readonly float[] response;

    public XUpdate(Kernel kernel, float alpha, PeriodicGrid grid)
    {
        this.grid = grid;
        this.alpha = alpha;
        transfer = grid.ForwardCentred(kernel.Weights);
        response = transfer.WienerResponse(grid.Laplacian, alpha);
    }

    /// <summary>A null <paramref name="z"/> is zero.</summary>
    public Raster Solve(HalfSpectrum y, Raster[]? z)
    {
        var prior = z is null ? new HalfSpectrum(grid.Bins) : grid.Forward(WeightedAdjoint(z));
        return grid.Inverse(prior.AddCorrelation(transfer, y).Times(response));
    }

    private Raster WeightedAdjoint(Raster[] z)
    {
        var adjoint = Raster.GradientAdjoint(z[0], z[1]);
        adjoint.Scale(alpha);
        return adjoint;
    }
}
