using System.Numerics;
using System.Runtime.CompilerServices;

namespace Apnp.Kernels.Network;

/// <summary>The hyperbolic tangent, with which a network's inputs and gates saturate.</summary>
internal static class Saturation
{
    /// <summary>From here on, tanh is 1 in single precision.</summary>
    private const float Limit = 9;

    /// <summary>
    /// With p / q the [7/6] Padé approximant of tanh(x / 2), tanh x = 2 p q / (p² + q²) to within rounding.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Tanh(Vector<float> x)
    {
        var half = 0.5f * Vector.ClampNative(x, new(-Limit), new(Limit));
        var square = half * half;
        var p =
            half
            * (
                ((square + new Vector<float>(378)) * square + new Vector<float>(17325)) * square
                + new Vector<float>(135135)
            );
        var q =
            ((28 * square + new Vector<float>(3150)) * square + new Vector<float>(62370)) * square
            + new Vector<float>(135135);
        return 2 * p * q / (p * p + q * q);
    }
}
