using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// A small DFT: reads x[j · gap] and writes y[k · stride], times twiddle k − 1 unless there are none.
/// </summary>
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
        var a = x[0];
        var b = x[gap];
        y[0] = a + b;
        y[stride] = twiddles == null ? a - b : (a - b) * twiddles[0];
    }
}

internal readonly unsafe struct Radix3 : IButterfly
{
    private const float Sin = 0.8660254037844386f; // of 2π / 3

    public int Radix => 3;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        var a = x[0];
        var sum = x[gap] + x[2 * gap];
        var odd = (x[gap] - x[2 * gap]) * Sin;
        var even = a.PlusScaled(sum, -0.5f);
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
        var a = x[0];
        var b = x[gap];
        var c = x[2 * gap];
        var d = x[3 * gap];
        var ac = a + c;
        var bd = b + d;
        y[0] = ac + bd;
        Butterflies.Store(y, stride, twiddles, 2, ac - bd);
        Butterflies.StorePair(y, stride, twiddles, 1, 3, a - c, b - d);
    }
}

internal readonly unsafe struct Radix5 : IButterfly
{
    // Of 2π k / 5.
    private const float Cos1 = 0.30901699437494745f;
    private const float Cos2 = -0.8090169943749475f;
    private const float Sin1 = 0.9510565162951535f;
    private const float Sin2 = 0.5877852522924731f;

    public int Radix => 5;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        var a = x[0];
        var b = x[gap];
        var c = x[2 * gap];
        var d = x[3 * gap];
        var e = x[4 * gap];
        var sum1 = b + e;
        var sum2 = c + d;
        var odd1 = b - e;
        var odd2 = c - d;
        y[0] = a + sum1 + sum2;

        var cosines = a.PlusScaled(sum1, Cos1).PlusScaled(sum2, Cos2);
        var sines = (odd1 * Sin1).PlusScaled(odd2, Sin2);
        Butterflies.StorePair(y, stride, twiddles, 1, 4, cosines, sines);

        cosines = a.PlusScaled(sum1, Cos2).PlusScaled(sum2, Cos1);
        sines = (odd1 * Sin2).PlusScaled(odd2, -Sin1);
        Butterflies.StorePair(y, stride, twiddles, 2, 3, cosines, sines);
    }
}

internal readonly unsafe struct Radix7 : IButterfly
{
    // Of 2π k / 7.
    private const float Cos1 = 0.6234898018587336f;
    private const float Cos2 = -0.2225209339563144f;
    private const float Cos3 = -0.9009688679024191f;
    private const float Sin1 = 0.7818314824680298f;
    private const float Sin2 = 0.9749279121818236f;
    private const float Sin3 = 0.4338837391175582f;

    public int Radix => 7;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        var a = x[0];
        var sum1 = x[gap] + x[6 * gap];
        var sum2 = x[2 * gap] + x[5 * gap];
        var sum3 = x[3 * gap] + x[4 * gap];
        var odd1 = x[gap] - x[6 * gap];
        var odd2 = x[2 * gap] - x[5 * gap];
        var odd3 = x[3 * gap] - x[4 * gap];
        y[0] = a + sum1 + sum2 + sum3;

        var cosines = a.PlusScaled(sum1, Cos1).PlusScaled(sum2, Cos2).PlusScaled(sum3, Cos3);
        var sines = (odd1 * Sin1).PlusScaled(odd2, Sin2).PlusScaled(odd3, Sin3);
        Butterflies.StorePair(y, stride, twiddles, 1, 6, cosines, sines);

        cosines = a.PlusScaled(sum1, Cos2).PlusScaled(sum2, Cos3).PlusScaled(sum3, Cos1);
        sines = (odd1 * Sin2).PlusScaled(odd2, -Sin3).PlusScaled(odd3, -Sin1);
        Butterflies.StorePair(y, stride, twiddles, 2, 5, cosines, sines);

        cosines = a.PlusScaled(sum1, Cos3).PlusScaled(sum2, Cos1).PlusScaled(sum3, Cos2);
        sines = (odd1 * Sin3).PlusScaled(odd2, -Sin1).PlusScaled(odd3, Sin2);
        Butterflies.StorePair(y, stride, twiddles, 3, 4, cosines, sines);
    }
}

internal readonly unsafe struct Radix8 : IButterfly
{
    private const float Cos = 0.7071067811865476f; // of 2π / 8, and its sine

    public int Radix => 8;

    [MethodImpl(AggressiveInlining)]
    public void Apply(Lanes* x, nint gap, Lanes* y, nint stride, Twiddle* twiddles)
    {
        // Sums of inputs four apart give the even outputs, and their differences the odd ones.
        var far = x + 4 * gap;
        var sum0 = x[0] + far[0];
        var odd0 = x[0] - far[0];
        var sum1 = x[gap] + far[gap];
        var odd1 = x[gap] - far[gap];
        var sum2 = x[2 * gap] + far[2 * gap];
        var odd2 = x[2 * gap] - far[2 * gap];
        var sum3 = x[3 * gap] + far[3 * gap];
        var odd3 = x[3 * gap] - far[3 * gap];
        var evens = sum0 + sum2;
        var odds = sum1 + sum3;
        var real = odd1 - odd3;
        var imaginary = (odd1 + odd3) * Cos;
        y[0] = evens + odds;
        Butterflies.Store(y, stride, twiddles, 4, evens - odds);
        Butterflies.StorePair(y, stride, twiddles, 2, 6, sum0 - sum2, sum1 - sum3);
        Butterflies.StorePair(y, stride, twiddles, 1, 7, odd0.PlusScaled(real, Cos), imaginary + odd2);
        Butterflies.StorePair(y, stride, twiddles, 3, 5, odd0.PlusScaled(real, -Cos), imaginary - odd2);
    }
}

/// <summary>Any odd radix, by pairing j with radix − j. It overwrites its input.</summary>
/// <param name="radix">Its length.</param>
/// <param name="roots">exp(−2πi jk / radix), for j and k from 1 to radix / 2.</param>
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
            var a = *low;
            var b = *high;
            var sum = a + b;
            *low = sum;
            *high = b - a;
            total += sum;
        }

        y[0] = total;
        var root = roots;
        for (var k = 1; 2 * k < radix; k++)
        {
            var even = x[0];
            var odd = default(Lanes);
            for (Lanes* low = x + gap, high = last; low < high; low += gap, high -= gap, root++)
            {
                even = even.PlusScaled(*low, root->Re);
                odd = odd.PlusScaled(*high, root->Im);
            }

            Butterflies.StorePair(y, stride, twiddles, k, radix - k, even, odd);
        }
    }
}

/// <summary>How every butterfly stores its outputs.</summary>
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
