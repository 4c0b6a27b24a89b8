using System.Numerics;
using System.Runtime.CompilerServices;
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
        Transposition.Square((float*)from, step * Length, (float*)to, Length);
        Transposition.Square((float*)from + Count, step * Length, (float*)to + Count, Length);
    }
}

/// <summary>A complex factor that all lanes share.</summary>
internal readonly struct Twiddle(Complex value)
{
    public readonly float Re = (float)value.Real;
    public readonly float Im = (float)value.Imaginary;
}
