using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// The exponential and the logarithm of ordinary floats, to about 2e-7. Vector's own go through doubles and handle
/// every special value, which takes longer than the FFTs around them.
/// </summary>
internal static class Elementary
{
    private const float Log2 = 0.69314718f;
    private const int MantissaBits = 23;

    /// <summary>Its argument is limited to ±80.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector<float> Exp(Vector<float> x)
    {
        x = Vector.ClampNative(x, new(-80f), new(80f));
        var twos = Vector.Round(x * (1 / Log2));
        var rest = x - twos * Log2;
        var series = Horner(Horner(Horner(new(1f / 720), rest, 1f / 120), rest, 1f / 24), rest, 1f / 6);
        series = Horner(Horner(Horner(series, rest, 0.5f), rest, 1), rest, 1);
        return Vector.AsVectorSingle(
            Vector.AsVectorInt32(series) + (Vector.ConvertToInt32Native(twos) << MantissaBits)
        );
    }

    /// <summary>
    /// For positive numbers. With the mantissa m between √½ and √2, log m = 2 atanh((m − 1) / (m + 1)).
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector<float> Log(Vector<float> x)
    {
        const int RootOfHalf = 0x3F3504F3;
        var twos = (Vector.AsVectorInt32(x) - new Vector<int>(RootOfHalf)) >> MantissaBits;
        var mantissa = Vector.AsVectorSingle(Vector.AsVectorInt32(x) - (twos << MantissaBits));
        var ratio = (mantissa - Vector<float>.One) / (mantissa + Vector<float>.One);
        var square = ratio * ratio;
        var series = Horner(Horner(Horner(new(2f / 7), square, 2f / 5), square, 2f / 3), square, 2);
        return Vector.MultiplyAddEstimate(ratio, series, Vector.ConvertToSingle(twos) * Log2);
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector<float> Horner(Vector<float> sum, Vector<float> x, float coefficient) =>
        Vector.MultiplyAddEstimate(sum, x, new Vector<float>(coefficient));
}
