using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels.Simd;

namespace Apnp;

/// <summary>
/// The least and the greatest of some values, which are NaN if any value is. One pass answers what would take five of
/// TensorPrimitives' functions, each of which the command would have to compile as it starts.
/// </summary>
internal readonly record struct Extremes(float Min, float Max)
{
    public bool AreFinite => float.IsFinite(Min) && float.IsFinite(Max);

    public bool AreZero => Min == 0 && Max == 0;

    public float Range => Max - Min;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Extremes Of(ReadOnlySpan<float> values)
    {
        var lows = new Vector<float>(values[0]);
        var highs = lows;
        var areNumbers = Vector<int>.AllBitsSet;
        var next = 0;
        for (; next + Vector<float>.Count <= values.Length; next += Vector<float>.Count)
        {
            var some = VectorAlgebra.At(values, next);
            lows = Vector.MinNative(lows, some);
            highs = Vector.MaxNative(highs, some);
            areNumbers &= Vector.Equals(some, some);
        }

        var least = areNumbers == Vector<int>.AllBitsSet ? values[0] : float.NaN;
        var greatest = least;
        for (var lane = 0; lane < Vector<float>.Count; lane++)
        {
            least = Math.Min(least, lows[lane]);
            greatest = Math.Max(greatest, highs[lane]);
        }

        foreach (var value in values[next..])
        {
            least = Math.Min(least, value);
            greatest = Math.Max(greatest, value);
        }

        return new Extremes(least, greatest);
    }
}
