using System.Numerics.Tensors;

namespace Apnp.Kernels.Simd;

/// <summary>D and Dᵀ, a row at a time. D is the forward periodic difference, horizontal first.</summary>
internal static class Differences
{
    public static void Forward(ReadOnlySpan<float> row, ReadOnlySpan<float> below, Span<float> across, Span<float> down)
    {
        TensorPrimitives.Subtract(row[1..], row[..^1], across);
        across[row.Length - 1] = row[0] - row[^1];
        TensorPrimitives.Subtract(below, row, down);
    }

    /// <summary>Adds a row of Dᵀg to <paramref name="sum"/>.</summary>
    public static void AddAdjoint(
        ReadOnlySpan<float> across,
        ReadOnlySpan<float> down,
        ReadOnlySpan<float> downAbove,
        Span<float> sum
    )
    {
        TensorPrimitives.Add(sum[1..], across[..^1], sum[1..]);
        sum[0] += across[^1];
        TensorPrimitives.Subtract(sum, across, sum);
        TensorPrimitives.Add(sum, downAbove, sum);
        TensorPrimitives.Subtract(sum, down, sum);
    }
}
