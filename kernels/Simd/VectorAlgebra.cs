using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// What conjugate gradients and the noise estimator do with their vectors. TensorPrimitives has it all, but compiling
/// its unrolled loops takes longer than a small picture's whole solve spends in them.
/// </summary>
internal static class VectorAlgebra
{
    [MethodImpl(AggressiveOptimization)]
    public static float Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        var sums = Vector<float>.Zero;
        var j = 0;
        for (; j + Vector<float>.Count <= a.Length; j += Vector<float>.Count)
        {
            sums = Vector.MultiplyAddEstimate(At(a, j), At(b, j), sums);
        }

        var sum = Vector.Sum(sums);
        for (; j < a.Length; j++)
        {
            sum += a[j] * b[j];
        }

        return sum;
    }

    public static float Sum(ReadOnlySpan<float> values)
    {
        var sum = 0f;
        foreach (var value in values)
        {
            sum += value;
        }

        return sum;
    }

    public static float Mean(ReadOnlySpan<float> values) => Sum(values) / values.Length;

    /// <summary>result = factor · a. The result may be the input.</summary>
    public static void Scale(ReadOnlySpan<float> a, float factor, Span<float> result)
    {
        for (var j = 0; j < a.Length; j++)
        {
            result[j] = factor * a[j];
        }
    }

    /// <summary>result = a + factor · b. The result may be either input.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AddScaled(ReadOnlySpan<float> a, float factor, ReadOnlySpan<float> b, Span<float> result)
    {
        var j = 0;
        for (; j + Vector<float>.Count <= a.Length; j += Vector<float>.Count)
        {
            (At(a, j) + factor * At(b, j)).CopyTo(result[j..]);
        }

        for (; j < a.Length; j++)
        {
            result[j] = a[j] + factor * b[j];
        }
    }

    /// <summary>result = a + amount · (b − a). The result may be either input.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Lerp(ReadOnlySpan<float> a, ReadOnlySpan<float> b, float amount, Span<float> result)
    {
        var j = 0;
        for (; j + Vector<float>.Count <= a.Length; j += Vector<float>.Count)
        {
            Vector.Lerp(At(a, j), At(b, j), new Vector<float>(amount)).CopyTo(result[j..]);
        }

        for (; j < a.Length; j++)
        {
            result[j] = float.Lerp(a[j], b[j], amount);
        }
    }

    /// <summary>The register's worth of values from <paramref name="start"/> on.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector<float> At(ReadOnlySpan<float> values, int start)
    {
        Debug.Assert(start + Vector<float>.Count <= values.Length, "the operands are equally long");
        return Vector.LoadUnsafe(in values[start]);
    }
}
