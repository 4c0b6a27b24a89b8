using System.Numerics;
using System.Runtime.CompilerServices;

namespace Apnp.Kernels.Simd;

/// <summary>L, the spectrum of CᵀC, in <see cref="RealFft"/>'s order. It is a sum of one term for each axis.</summary>
internal readonly unsafe struct LaplacianTable
{
    private readonly Vector<float>* vertical;
    private readonly float* horizontal;
    private readonly int bands;

    public LaplacianTable(RealFft fft, AnalysisOperator analysis, Arena arena)
    {
        bands = fft.Bands;
        vertical = arena.Take<Vector<float>>(fft.Blocks * bands);
        horizontal = arena.Take<float>(fft.Width);
        if (analysis == AnalysisOperator.Identity)
        {
            new Span<float>(horizontal, fft.Width).Fill(1);
            return;
        }

        for (var l = 0; l < fft.Width; l++)
        {
            horizontal[l] = Lengths.Laplacian(l, fft.Width);
        }

        for (var index = 0; index < fft.Blocks * bands * Lanes.Count; index++)
        {
            var (row, lane) = Math.DivRem(index, Lanes.Count);
            var (block, band) = Math.DivRem(row, bands);
            var k = band * (fft.Height / bands) + block * Lanes.Count + lane;
            ((float*)vertical)[index] = Lengths.Laplacian(k, fft.Height);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> At(int block, int band, int l) =>
        vertical[block * bands + band] + new Vector<float>(horizontal[l]);

    /// <summary>1 / L, and 0 where L is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Inverse(int block, int band, int l)
    {
        var laplacian = At(block, band, l);
        var isZero = Vector.AsVectorSingle(Vector.Equals(laplacian, Vector<float>.Zero));
        return Vector.AndNot(Vector<float>.One / laplacian, isZero);
    }
}
