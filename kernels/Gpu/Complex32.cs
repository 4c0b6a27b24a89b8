using System.Numerics;

namespace Apnp.Kernels.Gpu;

/// <summary>A single-precision complex number.</summary>
internal readonly struct Complex32(float re, float im)
{
    public readonly float Re = re;
    public readonly float Im = im;

    public static Complex32 operator +(Complex32 a, Complex32 b) => new(a.Re + b.Re, a.Im + b.Im);

    public static Complex32 operator -(Complex32 a, Complex32 b) => new(a.Re - b.Re, a.Im - b.Im);

    public static Complex32 operator *(Complex32 a, float b) => new(a.Re * b, a.Im * b);

    public static Complex32 operator *(Complex32 a, Complex32 b) =>
        new(a.Re * b.Re - a.Im * b.Im, a.Re * b.Im + a.Im * b.Re);

    public static Complex32 From(Complex value) => new((float)value.Real, (float)value.Imaginary);

    public Complex32 Conjugate() => new(Re, -Im);

    public Complex32 TimesI() => new(-Im, Re);
}
