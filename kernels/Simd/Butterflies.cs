using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>A small DFT: reads x[j · gap] and writes y[k · stride], times twiddle k − 1 unless there are none.</summary>
internal unsafe interface IButterfly
{
    int Radix { get; }

    void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles);
}

internal readonly unsafe struct Radix2 : IButterfly
{
    public int Radix => 2;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        Lanes a = x[0],
            b = x[gap];
        y[0] = a + b;
        y[stride] = twiddles == null ? a - b : (a - b) * twiddles[0];
    }
}

internal readonly unsafe struct Radix3 : IButterfly
{
    private const float Sin = 0.8660254037844386f;

    public int Radix => 3;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        Lanes a = x[0],
            sum = x[gap] + x[2 * gap],
            odd = (x[gap] - x[2 * gap]) * Sin,
            even = a.PlusScaled(sum, -0.5f);
        y[0] = a + sum;
        Butterflies.StorePair(y, stride, twiddles, 1, 2, even, odd);
    }
}

internal readonly unsafe struct Radix4 : IButterfly
{
    public int Radix => 4;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        Lanes a = x[0],
            b = x[gap],
            c = x[2 * gap],
            d = x[3 * gap],
            ac = a + c,
            bd = b + d;
        y[0] = ac + bd;
        Butterflies.Store(y, stride, twiddles, 2, ac - bd);
        Butterflies.StorePair(y, stride, twiddles, 1, 3, a - c, b - d);
    }
}

internal readonly unsafe struct Radix5 : IButterfly
{
    private const float Cos1 = 0.30901699437494745f,
        Cos2 = -0.8090169943749475f,
        Sin1 = 0.9510565162951535f,
        Sin2 = 0.5877852522924731f;

    public int Radix => 5;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        Lanes a = x[0],
            b = x[gap],
            c = x[2 * gap],
            d = x[3 * gap],
            e = x[4 * gap];
        Lanes sum1 = b + e,
            sum2 = c + d,
            odd1 = b - e,
            odd2 = c - d;
        y[0] = a + sum1 + sum2;
        Butterflies.StorePair(
            y,
            stride,
            twiddles,
            1,
            4,
            a.PlusScaled(sum1, Cos1).PlusScaled(sum2, Cos2),
            (odd1 * Sin1).PlusScaled(odd2, Sin2)
        );
        Butterflies.StorePair(
            y,
            stride,
            twiddles,
            2,
            3,
            a.PlusScaled(sum1, Cos2).PlusScaled(sum2, Cos1),
            (odd1 * Sin2).PlusScaled(odd2, -Sin1)
        );
    }
}

internal readonly unsafe struct Radix7 : IButterfly
{
    private const float Cos1 = 0.6234898018587336f,
        Cos2 = -0.2225209339563144f,
        Cos3 = -0.9009688679024191f;
    private const float Sin1 = 0.7818314824680298f,
        Sin2 = 0.9749279121818236f,
        Sin3 = 0.4338837391175582f;

    public int Radix => 7;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        Lanes a = x[0],
            sum1 = x[gap] + x[6 * gap],
            sum2 = x[2 * gap] + x[5 * gap],
            sum3 = x[3 * gap] + x[4 * gap];
        Lanes odd1 = x[gap] - x[6 * gap],
            odd2 = x[2 * gap] - x[5 * gap],
            odd3 = x[3 * gap] - x[4 * gap];
        y[0] = a + sum1 + sum2 + sum3;
        Butterflies.StorePair(
            y,
            stride,
            twiddles,
            1,
            6,
            a.PlusScaled(sum1, Cos1).PlusScaled(sum2, Cos2).PlusScaled(sum3, Cos3),
            (odd1 * Sin1).PlusScaled(odd2, Sin2).PlusScaled(odd3, Sin3)
        );
        Butterflies.StorePair(
            y,
            stride,
            twiddles,
            2,
            5,
            a.PlusScaled(sum1, Cos2).PlusScaled(sum2, Cos3).PlusScaled(sum3, Cos1),
            (odd1 * Sin2).PlusScaled(odd2, -Sin3).PlusScaled(odd3, -Sin1)
        );
        Butterflies.StorePair(
            y,
            stride,
            twiddles,
            3,
            4,
            a.PlusScaled(sum1, Cos3).PlusScaled(sum2, Cos1).PlusScaled(sum3, Cos2),
            (odd1 * Sin3).PlusScaled(odd2, -Sin1).PlusScaled(odd3, Sin2)
        );
    }
}

internal readonly unsafe struct Radix8 : IButterfly
{
    private const float Cos = 0.7071067811865476f;

    public int Radix => 8;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        var far = x + 4 * gap;
        Lanes sum0 = x[0] + far[0],
            odd0 = x[0] - far[0],
            sum1 = x[gap] + far[gap],
            odd1 = x[gap] - far[gap];
        Lanes sum2 = x[2 * gap] + far[2 * gap],
            odd2 = x[2 * gap] - far[2 * gap],
            sum3 = x[3 * gap] + far[3 * gap],
            odd3 = x[3 * gap] - far[3 * gap];
        Lanes evens = sum0 + sum2,
            odds = sum1 + sum3,
            real = odd1 - odd3,
            imaginary = (odd1 + odd3) * Cos;
        y[0] = evens + odds;
        Butterflies.Store(y, stride, twiddles, 4, evens - odds);
        Butterflies.StorePair(y, stride, twiddles, 2, 6, sum0 - sum2, sum1 - sum3);
        Butterflies.StorePair(y, stride, twiddles, 1, 7, odd0.PlusScaled(real, Cos), imaginary + odd2);
        Butterflies.StorePair(y, stride, twiddles, 3, 5, odd0.PlusScaled(real, -Cos), imaginary - odd2);
    }
}

/// <summary>Any odd radix, by pairing j with radix − j. It overwrites its input. <c>roots</c> holds exp(−2πi jk / radix) for j, k from 1 to radix / 2.</summary>
internal readonly unsafe struct OddRadix(int radix, Twiddle* roots) : IButterfly
{
    public int Radix => radix;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        var last = x + (radix - 1) * gap;
        var total = x[0];
        for (Lanes* low = x + gap, high = last; low < high; low += gap, high -= gap)
        {
            Lanes a = *low,
                b = *high,
                sum = a + b;
            *low = sum;
            *high = b - a;
            total += sum;
        }

        y[0] = total;
        var root = roots;
        for (var k = 1; 2 * k < radix; k++)
        {
            Lanes even = x[0],
                odd = default;
            for (Lanes* low = x + gap, high = last; low < high; low += gap, high -= gap, root++)
            {
                even = even.PlusScaled(*low, root->Re);
                odd = odd.PlusScaled(*high, root->Im);
            }

            Butterflies.StorePair(y, stride, twiddles, k, radix - k, even, odd);
        }
    }
}

internal static unsafe class Butterflies
{
    [MethodImpl(AggressiveInlining)]
    public static void Store(Lanes* y, nint stride, Twiddle* twiddles, int k, Lanes value)
    {
        if (twiddles != null)
        {
            value *= twiddles[k - 1];
        }

        y[k * stride] = value;
    }

    /// <summary>Outputs k and radix − k share a cosine part and a sine part.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void StorePair(Lanes* y, nint stride, Twiddle* twiddles, int k, int mirror, Lanes even, Lanes odd)
    {
        Store(y, stride, twiddles, k, even.MinusI(odd));
        Store(y, stride, twiddles, mirror, even.PlusI(odd));
    }
}
