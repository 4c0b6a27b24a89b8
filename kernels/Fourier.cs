namespace Apnp.Kernels;

/// <summary>
/// The 2-D DFT of packed real planes in host memory, for estimators. A spectrum is two arrays, real and imaginary,
/// with frequency (k down, l across) at k · width + l. Only k up to height / 2 is kept: symmetry gives the rest.
/// </summary>
internal abstract class Fourier(int width, int height) : IDisposable
{
    public int Width => width;
    public int Height => height;

    /// <summary>The number of vertical frequencies that are kept.</summary>
    public int Rows => height / 2 + 1;

    /// <summary>The length of either half of a spectrum.</summary>
    public int Bins => Rows * width;

    /// <summary>The unnormalised transform.</summary>
    public abstract void Forward(ReadOnlySpan<float> plane, Span<float> real, Span<float> imaginary);

    /// <summary>The exact inverse of <see cref="Forward"/>.</summary>
    public abstract void Inverse(ReadOnlySpan<float> real, ReadOnlySpan<float> imaginary, Span<float> plane);

    /// <summary>H: the spectrum of a PSF whose centre is put at the origin.</summary>
    public void Transfer(ReadOnlySpan<float> weights, int psfWidth, Span<float> real, Span<float> imaginary)
    {
        var placed = new float[width * height];
        PsfPlacement.Place(weights, psfWidth, placed, width, pitch: width);
        Forward(placed, real, imaginary);
    }

    /// <summary>Convolves a plane with a PSF, periodically and in place.</summary>
    public void Convolve(Span<float> plane, ReadOnlySpan<float> weights, int psfWidth)
    {
        var real = new float[Bins];
        var imaginary = new float[Bins];
        var transferReal = new float[Bins];
        var transferImaginary = new float[Bins];
        Forward(plane, real, imaginary);
        Transfer(weights, psfWidth, transferReal, transferImaginary);
        for (var bin = 0; bin < Bins; bin++)
        {
            var productReal = real[bin] * transferReal[bin] - imaginary[bin] * transferImaginary[bin];
            imaginary[bin] = real[bin] * transferImaginary[bin] + imaginary[bin] * transferReal[bin];
            real[bin] = productReal;
        }

        Inverse(real, imaginary, plane);
    }

    public abstract void Dispose();
}
