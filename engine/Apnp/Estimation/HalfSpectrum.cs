using System.Numerics.Tensors;

namespace Apnp.Estimation;

/// <summary>
/// The spectrum of a real raster. Its methods work in place and return it, so that a formula reads left to right.
/// </summary>
internal sealed class HalfSpectrum(int bins)
{
    public float[] Real { get; } = new float[bins];
    public float[] Imaginary { get; } = new float[bins];

    /// <summary>this += a · b, which is the spectrum of their convolution.</summary>
    public HalfSpectrum AddProduct(HalfSpectrum a, HalfSpectrum b)
    {
        TensorPrimitives.MultiplyAdd(a.Real, b.Real, Real, Real);
        SubtractProduct(Real, a.Imaginary, b.Imaginary);
        TensorPrimitives.MultiplyAdd(a.Real, b.Imaginary, Imaginary, Imaginary);
        TensorPrimitives.MultiplyAdd(a.Imaginary, b.Real, Imaginary, Imaginary);
        return this;
    }

    /// <summary>this += conj(a) · b, which is the spectrum of their correlation.</summary>
    public HalfSpectrum AddCorrelation(HalfSpectrum a, HalfSpectrum b)
    {
        TensorPrimitives.MultiplyAdd(a.Real, b.Real, Real, Real);
        TensorPrimitives.MultiplyAdd(a.Imaginary, b.Imaginary, Real, Real);
        TensorPrimitives.MultiplyAdd(a.Real, b.Imaginary, Imaginary, Imaginary);
        SubtractProduct(Imaginary, a.Imaginary, b.Real);
        return this;
    }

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

    /// <summary>1 / (|this|² + weight · L), as a new array: what a Wiener filter divides by.</summary>
    public float[] WienerResponse(float[] laplacian, float weight)
    {
        var response = new float[bins];
        TensorPrimitives.Multiply(laplacian, weight, response);
        TensorPrimitives.MultiplyAdd(Real, Real, response, response);
        TensorPrimitives.MultiplyAdd(Imaginary, Imaginary, response, response);
        TensorPrimitives.Divide(1, response, response);
        return response;
    }

    /// <summary>sum −= a · b, by negating twice, as the library has no fused multiply-subtract.</summary>
    private static void SubtractProduct(float[] sum, float[] a, float[] b)
    {
        TensorPrimitives.Negate(sum, sum);
        TensorPrimitives.MultiplyAdd(a, b, sum, sum);
        TensorPrimitives.Negate(sum, sum);
    }
}
