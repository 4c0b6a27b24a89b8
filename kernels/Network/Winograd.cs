using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Kernels.Network.Floats;

namespace Apnp.Kernels.Network;

/// <summary>
/// Winograd's minimal filtering F(6, 3) along one axis, at the points 0, ±1, ±2, ±½ and ∞ (Lavin and Gray, 2016). Along
/// both axes, a 3 × 3 convolution of a 6 × 6 tile is Aᵀ[(G w Gᵀ) ⊙ (Bᵀ d B)]A: 64 multiplications in place of 324.
/// </summary>
/// <remarks>Each pair of points ±p shares the even and the odd part of a polynomial.</remarks>
internal static unsafe class Winograd
{
    /// <summary>The side of a tile of outputs.</summary>
    public const int Tile = 6;

    /// <summary>The side of the tile's inputs, and of all three transforms.</summary>
    public const int Side = 8;

    public const int Points = Side * Side;

    /// <summary>G w in place: three weights become eight values, <paramref name="step"/> apart.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void TransformWeights<T>(T* line, nint step)
        where T : unmanaged
    {
        var w0 = line[0];
        var w1 = line[step];
        var w2 = line[2 * step];
        StorePair(Times(-2f / 9, w0 + w2), -2f / 9, w1, line + step, step);
        StorePair(Times(1f / 90, AddScaled(w0, 4, w2)), 1f / 45, w1, line + 3 * step, step);
        StorePair(Times(8f / 45, AddScaled(w2, 4, w0)), 16f / 45, w1, line + 5 * step, step);
        line[7 * step] = w2;
    }

    /// <summary>Bᵀ d.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void TransformInputs<T>(T* from, nint fromStep, T* to, nint step)
        where T : unmanaged
    {
        var d0 = from[0];
        var d1 = from[fromStep];
        var d2 = from[2 * fromStep];
        var d3 = from[3 * fromStep];
        var d4 = from[4 * fromStep];
        var d5 = from[5 * fromStep];
        var d6 = from[6 * fromStep];
        var d7 = from[7 * fromStep];
        to[0] = AddScaled(d0 - d6, 5.25f, d4 - d2);
        var evenAtOne = AddScaled(d2 + d6, -4.25f, d4);
        var oddAtOne = AddScaled(d1 + d5, -4.25f, d3);
        to[step] = evenAtOne + oddAtOne;
        to[2 * step] = evenAtOne - oddAtOne;

        var evenAtTwo = AddScaled(AddScaled(d6, 0.25f, d2), -1.25f, d4);
        var oddAtTwo = AddScaled(AddScaled(d5, 0.25f, d1), -1.25f, d3);
        StorePair(evenAtTwo, 2, oddAtTwo, to + 3 * step, step);

        var evenAtHalf = AddScaled(AddScaled(d6, 4, d2), -5, d4);
        var oddAtHalf = AddScaled(AddScaled(d5, 4, d1), -5, d3);
        StorePair(evenAtHalf, 0.5f, oddAtHalf, to + 5 * step, step);
        to[7 * step] = AddScaled(d7 - d1, 5.25f, d3 - d5);
    }

    /// <summary>Aᵀ m.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void TransformProducts<T>(
        T* from,
        nint step,
        out T y0,
        out T y1,
        out T y2,
        out T y3,
        out T y4,
        out T y5
    )
        where T : unmanaged
    {
        var evenAtOne = from[step] + from[2 * step];
        var oddAtOne = from[step] - from[2 * step];
        var evenAtTwo = from[3 * step] + from[4 * step];
        var oddAtTwo = from[3 * step] - from[4 * step];
        var evenAtHalf = from[5 * step] + from[6 * step];
        var oddAtHalf = from[5 * step] - from[6 * step];
        var atZero = from[0];
        var atInfinity = from[7 * step];
        y0 = atZero + evenAtOne + (evenAtTwo + evenAtHalf);
        y1 = AddScaled(AddScaled(oddAtOne, 2, oddAtTwo), 1f / 2, oddAtHalf);
        y2 = AddScaled(AddScaled(evenAtOne, 4, evenAtTwo), 1f / 4, evenAtHalf);
        y3 = AddScaled(AddScaled(oddAtOne, 8, oddAtTwo), 1f / 8, oddAtHalf);
        y4 = AddScaled(AddScaled(evenAtOne, 16, evenAtTwo), 1f / 16, evenAtHalf);
        y5 = AddScaled(AddScaled(oddAtOne + atInfinity, 32, oddAtTwo), 1f / 32, oddAtHalf);
    }

    /// <summary>even + factor · odd, then even − factor · odd.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void StorePair<T>(T even, float factor, T odd, T* to, nint step)
        where T : unmanaged
    {
        to[0] = AddScaled(even, factor, odd);
        to[step] = AddScaled(even, -factor, odd);
    }

    [MethodImpl(AggressiveInlining)]
    private static T Times<T>(float factor, T a)
        where T : unmanaged => AddScaled(default, factor, a);
}
