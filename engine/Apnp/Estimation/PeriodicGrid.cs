using System.Drawing;
using Apnp.Kernels;

namespace Apnp.Estimation;

/// <summary>A grid on which rasters are convolved and correlated, by the back end's FFT.</summary>
internal sealed class PeriodicGrid : IDisposable
{
    private readonly Fourier fourier;

    /// <summary>The quickest grid that is at least this large.</summary>
    public PeriodicGrid(int leastWidth, int leastHeight, IBackend host)
    {
        Size = new Size(Layout.QuickLength(leastWidth, scale: 1), Layout.QuickLength(leastHeight, scale: 1));
        fourier = host.PlanFourier(Size.Width, Size.Height);
    }

    public Size Size { get; }

    /// <summary>The length of a spectrum.</summary>
    public int Bins => fourier.Bins;

    /// <summary>L, the spectrum of DᵀD.</summary>
    public float[] Laplacian => field ??= LaplacianSpectrum();

    /// <summary>Of a raster in the grid's corner, with zeros around it.</summary>
    public HalfSpectrum Forward(Raster raster)
    {
        var whole = raster.Size == Size ? raster : raster.Crop(new Rectangle(Point.Empty, Size));
        var spectrum = new HalfSpectrum(fourier.Bins);
        fourier.Forward(whole.Values, spectrum.Real, spectrum.Imaginary);
        return spectrum;
    }

    /// <summary>Of a raster whose middle is put on the origin, as a PSF's is.</summary>
    public HalfSpectrum ForwardCentred(Raster raster)
    {
        var spectrum = new HalfSpectrum(fourier.Bins);
        fourier.Transfer(raster.Values, raster.Width, spectrum.Real, spectrum.Imaginary);
        return spectrum;
    }

    public Raster Inverse(HalfSpectrum spectrum)
    {
        var raster = new Raster(Size.Width, Size.Height);
        fourier.Inverse(spectrum.Real, spectrum.Imaginary, raster.Values);
        return raster;
    }

    /// <summary>Only the square of odd side around the origin.</summary>
    public Raster InverseCentred(HalfSpectrum spectrum, int side)
    {
        var whole = Inverse(spectrum);
        var square = new Raster(side, side);
        var radius = side / 2;
        for (var y = 0; y < side; y++)
        {
            var row = whole.Row((y - radius + Size.Height) % Size.Height);
            row[^radius..].CopyTo(square.Row(y));
            row[..(radius + 1)].CopyTo(square.Row(y)[radius..]);
        }

        return square;
    }

    public void Dispose() => fourier.Dispose();

    private float[] LaplacianSpectrum()
    {
        var stencil = new Raster(3, 3);
        ReadOnlySpan<float> weights = [0, -1, 0, -1, 4, -1, 0, -1, 0];
        weights.CopyTo(stencil.Values);
        return ForwardCentred(stencil).Real;
    }
}
