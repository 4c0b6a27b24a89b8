using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Kernels.Simd.VectorAlgebra;

namespace Apnp.Kernels.Simd;

/// <summary>D and Dᵀ, a row at a time. D is the forward periodic difference, horizontal first.</summary>
internal static class Differences
{
    [MethodImpl(AggressiveOptimization)]
    public static void Forward(ReadOnlySpan<float> row, ReadOnlySpan<float> below, Span<float> across, Span<float> down)
    {
        var j = 0;
        for (; j + Vector<float>.Count < row.Length; j += Vector<float>.Count)
        {
            (At(row, j + 1) - At(row, j)).CopyTo(across[j..]);
            (At(below, j) - At(row, j)).CopyTo(down[j..]);
        }

        for (; j < row.Length; j++)
        {
            across[j] = row[j + 1 == row.Length ? 0 : j + 1] - row[j];
            down[j] = below[j] - row[j];
        }
    }

    /// <summary>Adds a row of Dᵀg to <paramref name="sum"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AddAdjoint(
        ReadOnlySpan<float> across,
        ReadOnlySpan<float> down,
        ReadOnlySpan<float> downAbove,
        Span<float> sum
    )
    {
        sum[0] = sum[0] + across[^1] - across[0] + downAbove[0] - down[0];
        var j = 1;
        for (; j + Vector<float>.Count <= sum.Length; j += Vector<float>.Count)
        {
            (At(sum, j) + At(across, j - 1) - At(across, j) + At(downAbove, j) - At(down, j)).CopyTo(sum[j..]);
        }

        for (; j < sum.Length; j++)
        {
            sum[j] = sum[j] + across[j - 1] - across[j] + downAbove[j] - down[j];
        }
    }
}
