using System.Drawing;
using Apnp.Kernels;

namespace Apnp.Estimation;

/// <summary>A grid on which rasters are convolved and correlated, by the back end's FFT.</summary>
/// <remarks>A transform fills <c>into</c> if it is given, since fresh memory costs as much as the transform.</remarks>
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

    /// <summary>Room for a spectrum that is used up at once.</summary>
    public HalfSpectrum Spare => field ??= new(Bins);

    private Raster Scratch => field ??= new(Size.Width, Size.Height);

    /// <summary>Of a raster in the grid's corner, with zeros around it.</summary>
    public HalfSpectrum Forward(Raster raster, HalfSpectrum? into = null) =>
        raster.Size == Size ? Transform(raster, into) : Forward(raster, new Rectangle(Point.Empty, raster.Size), into);

    /// <summary>Of a part of a raster, where it lies and with zeros around it.</summary>
    public HalfSpectrum Forward(Raster raster, Rectangle part, HalfSpectrum? into)
    {
        Array.Clear(Scratch.Values);
        for (var y = part.Top; y < part.Bottom; y++)
        {
            raster.Row(y)[part.Left..part.Right].CopyTo(Scratch.Row(y)[part.Left..]);
        }

        return Transform(Scratch, into);
    }

    /// <summary>Of a raster whose middle is put on the origin, as a PSF's is.</summary>
    public HalfSpectrum ForwardCentred(Raster raster, HalfSpectrum? into = null)
    {
        PsfPlacement.Place(raster.Values, raster.Width, Scratch.Values, Size.Width, pitch: Size.Width);
        return Transform(Scratch, into);
    }

    public Raster Inverse(HalfSpectrum spectrum, Raster? into = null)
    {
        into ??= new Raster(Size.Width, Size.Height);
        fourier.Inverse(spectrum.Real, spectrum.Imaginary, into.Values);
        return into;
    }

    /// <summary>Only the square of odd side around the origin.</summary>
    public Raster InverseCentred(HalfSpectrum spectrum, int side, Raster? into = null)
    {
        var whole = Inverse(spectrum, Scratch);
        var square = into ?? new Raster(side, side);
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

    private HalfSpectrum Transform(Raster whole, HalfSpectrum? into)
    {
        into ??= new HalfSpectrum(Bins);
        fourier.Forward(whole.Values, into.Real, into.Imaginary);
        return into;
    }

    private float[] LaplacianSpectrum()
    {
        var stencil = new Raster(3, 3);
        ReadOnlySpan<float> weights = [0, -1, 0, -1, 4, -1, 0, -1, 0];
        weights.CopyTo(stencil.Values);
        return ForwardCentred(stencil).Real;
    }
}
