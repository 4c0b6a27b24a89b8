using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Kernels.Network.Floats;

namespace Apnp.Kernels.Network;

/// <summary>
/// Winograd's minimal filtering F(4, 3) along one axis, at the points 0, ±1, ±2 and ∞ (Lavin and Gray, 2016). Along both axes,
/// a 3 × 3 convolution of a 4 × 4 tile is Aᵀ[(G w Gᵀ) ⊙ (Bᵀ d B)]A: 36 multiplications in place of 144.
/// </summary>
internal static unsafe class Winograd
{
    /// <summary>The side of a tile of outputs.</summary>
    public const int Tile = 4;

    /// <summary>The side of the tile's inputs, and of all three transforms.</summary>
    public const int Side = 6;

    public const int Points = Side * Side;

    /// <summary>G w in place: three weights become six values, <paramref name="step"/> apart.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void TransformWeights<T>(T* line, nint step)
        where T : unmanaged
    {
        var w0 = line[0];
        var w1 = line[step];
        var w2 = line[2 * step];
        var evenAtTwo = AddScaled(Times(1f / 24, w0), 1f / 6, w2);
        line[0] = Times(1f / 4, w0);
        line[step] = Times(-1f / 6, w0 + w2 + w1);
        line[2 * step] = Times(-1f / 6, w0 + w2 - w1);
        line[3 * step] = AddScaled(evenAtTwo, 1f / 12, w1);
        line[4 * step] = AddScaled(evenAtTwo, -1f / 12, w1);
        line[5 * step] = w2;
    }

    /// <summary>Bᵀ d.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void TransformInputs<T>(T d0, T d1, T d2, T d3, T d4, T d5, T* to, nint step)
        where T : unmanaged
    {
        var evenAtOne = AddScaled(d4, -4, d2);
        var oddAtOne = AddScaled(d3, -4, d1);
        var evenAtTwo = d4 - d2;
        var oddAtTwo = d3 - d1;
        to[0] = AddScaled(evenAtTwo, -4, d2 - d0);
        to[step] = evenAtOne + oddAtOne;
        to[2 * step] = evenAtOne - oddAtOne;
        to[3 * step] = AddScaled(evenAtTwo, 2, oddAtTwo);
        to[4 * step] = AddScaled(evenAtTwo, -2, oddAtTwo);
        to[5 * step] = AddScaled(d5 - d3, -4, oddAtTwo);
    }

    /// <summary>Aᵀ m.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void TransformProducts<T>(T* from, nint step, out T y0, out T y1, out T y2, out T y3)
        where T : unmanaged
    {
        var evenAtOne = from[step] + from[2 * step];
        var oddAtOne = from[step] - from[2 * step];
        var evenAtTwo = from[3 * step] + from[4 * step];
        var oddAtTwo = from[3 * step] - from[4 * step];
        y0 = from[0] + evenAtOne + evenAtTwo;
        y1 = AddScaled(oddAtOne, 2, oddAtTwo);
        y2 = AddScaled(evenAtOne, 4, evenAtTwo);
        y3 = AddScaled(oddAtOne, 8, oddAtTwo) + from[5 * step];
    }

    [MethodImpl(AggressiveInlining)]
    private static T Times<T>(float factor, T a)
        where T : unmanaged => AddScaled(default, factor, a);
}
