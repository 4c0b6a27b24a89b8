using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// One complex number in each SIMD lane. Lanes belong to different transforms, so butterflies need no shuffles.
/// </summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Lanes(Vector<float> re, Vector<float> im)
{
    public readonly Vector<float> Re = re;
    public readonly Vector<float> Im = im;

    public static int Count => Vector<float>.Count;

    /// <summary>In floats.</summary>
    private static int Length
    {
        [MethodImpl(AggressiveInlining)]
        get => 2 * Vector<float>.Count;
    }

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

    /// <summary>Exchanges lanes with places for <see cref="Count"/> values: to[j][i] = from[i · step][j].</summary>
    [MethodImpl(AggressiveInlining)]
    public static unsafe void Transpose(Lanes* from, nint step, Lanes* to)
    {
        Transpose((float*)from, step * Length, (float*)to);
        Transpose((float*)from + Count, step * Length, (float*)to + Count);
    }

    // Vector<T> has no two-source shuffle, so this is the one place in the FFT that names an instruction set.
    [MethodImpl(AggressiveInlining)]
    private static unsafe void Transpose(float* from, nint step, float* to)
    {
        if (Avx.IsSupported && Count == Vector256<float>.Count)
        {
            TransposeFourColumns(from, step, to);
            TransposeFourColumns(from + 4, step, to + 4 * Length);
            return;
        }

        for (var i = 0; i < Count; i++)
        {
            for (var j = 0; j < Count; j++)
            {
                to[j * Length + i] = from[i * step + j];
            }
        }
    }

    /// <summary>Rows i and i + 4 share a register, so that each half is a 4 × 4 transpose of its own.</summary>
    [MethodImpl(AggressiveInlining)]
    private static unsafe void TransposeFourColumns(float* from, nint step, float* to)
    {
        const byte FirstPairs = 0b01_00_01_00;
        const byte LastPairs = 0b11_10_11_10;
        var a = Vector256.Create(Vector128.Load(from), Vector128.Load(from + 4 * step));
        var b = Vector256.Create(Vector128.Load(from + step), Vector128.Load(from + 5 * step));
        var c = Vector256.Create(Vector128.Load(from + 2 * step), Vector128.Load(from + 6 * step));
        var d = Vector256.Create(Vector128.Load(from + 3 * step), Vector128.Load(from + 7 * step));
        var abLow = Avx.UnpackLow(a, b);
        var abHigh = Avx.UnpackHigh(a, b);
        var cdLow = Avx.UnpackLow(c, d);
        var cdHigh = Avx.UnpackHigh(c, d);
        Avx.Shuffle(abLow, cdLow, FirstPairs).Store(to);
        Avx.Shuffle(abLow, cdLow, LastPairs).Store(to + Length);
        Avx.Shuffle(abHigh, cdHigh, FirstPairs).Store(to + 2 * Length);
        Avx.Shuffle(abHigh, cdHigh, LastPairs).Store(to + 3 * Length);
    }
}

/// <summary>A complex factor that all lanes share.</summary>
internal readonly struct Twiddle(Complex value)
{
    public readonly float Re = (float)value.Real;
    public readonly float Im = (float)value.Imaginary;
}
