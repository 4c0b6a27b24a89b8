using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>One complex number in each SIMD lane. Lanes belong to different transforms, so butterflies need no shuffles.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Lanes(Vector<float> re, Vector<float> im)
{
    public readonly Vector<float> Re = re;
    public readonly Vector<float> Im = im;

    public static int Count => Vector<float>.Count;

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator +(Lanes a, Lanes b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator -(Lanes a, Lanes b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator *(Lanes a, Vector<float> b) => new(a.Re * b, a.Im * b);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator *(Lanes a, float b) => a * new Vector<float>(b);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator *(Lanes a, Lanes b) =>
        new(a.Re * b.Re - a.Im * b.Im, Vector.MultiplyAddEstimate(a.Re, b.Im, a.Im * b.Re));

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator *(Lanes a, in Twiddle b) =>
        a * new Lanes(new Vector<float>(b.Re), new Vector<float>(b.Im));

    /// <summary>this + b · factor.</summary>
    [MethodImpl(AggressiveInlining)]
    public Lanes PlusScaled(Lanes b, float factor) =>
        new(
            Vector.MultiplyAddEstimate(b.Re, new Vector<float>(factor), Re),
            Vector.MultiplyAddEstimate(b.Im, new Vector<float>(factor), Im)
        );

    /// <summary>this + i b.</summary>
    [MethodImpl(AggressiveInlining)]
    public Lanes PlusI(Lanes b) => new(Re - b.Im, Im + b.Re);

    /// <summary>this − i b.</summary>
    [MethodImpl(AggressiveInlining)]
    public Lanes MinusI(Lanes b) => new(Re + b.Im, Im - b.Re);

    [MethodImpl(AggressiveInlining)]
    public Lanes Conjugate() => new(Re, -Im);

    /// <summary>Exchanges lanes with places for <see cref="Count"/> values: to[j][i] = from[i][j].</summary>
    [MethodImpl(AggressiveInlining)]
    public static unsafe void Transpose(Lanes* from, Lanes* to)
    {
        Transpose((float*)from, (float*)to);
        Transpose((float*)from + Count, (float*)to + Count);
    }

    // Vector<T> has no two-source shuffle, so this is the one place that names an instruction set.
    [MethodImpl(AggressiveInlining)]
    private static unsafe void Transpose(float* from, float* to)
    {
        if (Avx.IsSupported && Count == 8)
        {
            TransposeFourColumns(from, to);
            TransposeFourColumns(from + 4, to + 64);
            return;
        }

        for (var i = 0; i < Count; i++)
        {
            for (var j = 0; j < Count; j++)
            {
                to[2 * Count * j + i] = from[2 * Count * i + j];
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static unsafe void TransposeFourColumns(float* from, float* to)
    {
        var a = Vector256.Create(Vector128.Load(from), Vector128.Load(from + 64));
        var b = Vector256.Create(Vector128.Load(from + 16), Vector128.Load(from + 80));
        var c = Vector256.Create(Vector128.Load(from + 32), Vector128.Load(from + 96));
        var d = Vector256.Create(Vector128.Load(from + 48), Vector128.Load(from + 112));
        Vector256<float> abLow = Avx.UnpackLow(a, b),
            abHigh = Avx.UnpackHigh(a, b),
            cdLow = Avx.UnpackLow(c, d),
            cdHigh = Avx.UnpackHigh(c, d);
        Avx.Shuffle(abLow, cdLow, 0x44).Store(to);
        Avx.Shuffle(abLow, cdLow, 0xEE).Store(to + 16);
        Avx.Shuffle(abHigh, cdHigh, 0x44).Store(to + 32);
        Avx.Shuffle(abHigh, cdHigh, 0xEE).Store(to + 48);
    }
}

/// <summary>A complex factor that all lanes share.</summary>
internal readonly struct Twiddle(Complex value)
{
    public readonly float Re = (float)value.Real;
    public readonly float Im = (float)value.Imaginary;
}
