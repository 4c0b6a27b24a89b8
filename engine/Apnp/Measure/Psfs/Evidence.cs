using System.Numerics.Tensors;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>The two correlations that a kernel is fitted to, summed over a level's patches and both axes.</summary>
internal sealed class Evidence(PeriodicGrid grid)
{
    private readonly HalfSpectrum auto = new(grid.Bins);
    private readonly HalfSpectrum cross = new(grid.Bins);

    public void Clear()
    {
        auto.Cleared();
        cross.Cleared();
    }

    /// <summary>Adds some sharp edges, and what the blur made of them.</summary>
    public void Add(HalfSpectrum edges, HalfSpectrum blurred)
    {
        auto.AddPower(edges);
        cross.AddCorrelation(edges, blurred);
    }

    /// <summary>Adds edges of which only the power spectrum is known, over so many pixels.</summary>
    public void AddUnseenPower(float[] power, float pixels) =>
        TensorPrimitives.MultiplyAdd(power, pixels, auto.Real, auto.Real);

    /// <summary>Of the edges with themselves, at lags in a square of this odd side.</summary>
    public Plane Autocorrelation(int side) => grid.InverseCentred(auto, side);

    /// <summary>Of the edges with their blur.</summary>
    public Plane CrossCorrelation(int side) => grid.InverseCentred(cross, side);
}
