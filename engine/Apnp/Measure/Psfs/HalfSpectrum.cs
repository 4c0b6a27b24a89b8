using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Apnp.Measure.Psfs;

/// <summary>
/// The spectrum of a real plane. Its methods work in place and return it, so that a formula reads left to right.
/// </summary>
internal sealed class HalfSpectrum(int bins)
{
    public float[] Real { get; } = new float[bins];
    public float[] Imaginary { get; } = new float[bins];

    public HalfSpectrum Cleared()
    {
        Array.Clear(Real);
        Array.Clear(Imaginary);
        return this;
    }

    /// <summary>this += a · b, which is the spectrum of their convolution.</summary>
    public HalfSpectrum AddProduct(HalfSpectrum a, HalfSpectrum b) => AddProduct(a, imaginarySign: 1, b);

    /// <summary>this += conj(a) · b, which is the spectrum of their correlation.</summary>
    public HalfSpectrum AddCorrelation(HalfSpectrum a, HalfSpectrum b) => AddProduct(a, imaginarySign: -1, b);

    /// <summary>this += |a|².</summary>
    public HalfSpectrum AddPower(HalfSpectrum a)
    {
        TensorPrimitives.MultiplyAdd(a.Real, a.Real, Real, Real);
        TensorPrimitives.MultiplyAdd(a.Imaginary, a.Imaginary, Real, Real);
        return this;
    }

    public HalfSpectrum Minus(HalfSpectrum other)
    {
        TensorPrimitives.Subtract(Real, other.Real, Real);
        TensorPrimitives.Subtract(Imaginary, other.Imaginary, Imaginary);
        return this;
    }

    /// <summary>Multiplies by a real spectrum.</summary>
    public HalfSpectrum Times(float[] response)
    {
        TensorPrimitives.Multiply(Real, response, Real);
        TensorPrimitives.Multiply(Imaginary, response, Imaginary);
        return this;
    }

    /// <summary>1 / (|this|² + weight · L): what a Wiener filter divides by.</summary>
    public float[] WienerResponse(float[] laplacian, float weight, float[]? into = null)
    {
        var response = into ?? new float[bins];
        TensorPrimitives.Multiply(laplacian, weight, response);
        TensorPrimitives.MultiplyAdd(Real, Real, response, response);
        TensorPrimitives.MultiplyAdd(Imaginary, Imaginary, response, response);
        TensorPrimitives.Divide(1, response, response);
        return response;
    }

    /// <summary>A grid's width, and so the number of bins, is a multiple of 8.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private HalfSpectrum AddProduct(HalfSpectrum a, float imaginarySign, HalfSpectrum b)
    {
        for (var bin = 0; bin < bins; bin += Vector256<float>.Count)
        {
            var aReal = Vector256.Create(a.Real, bin);
            var aImaginary = Vector256.Create(a.Imaginary, bin) * imaginarySign;
            var bReal = Vector256.Create(b.Real, bin);
            var bImaginary = Vector256.Create(b.Imaginary, bin);
            (Vector256.Create(Real, bin) + aReal * bReal - aImaginary * bImaginary).CopyTo(Real, bin);
            (Vector256.Create(Imaginary, bin) + aReal * bImaginary + aImaginary * bReal).CopyTo(Imaginary, bin);
        }

        return this;
    }
}
