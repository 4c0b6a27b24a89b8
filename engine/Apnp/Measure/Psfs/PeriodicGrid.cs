using System.Drawing;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>A grid on which rasters are convolved and correlated, by the back end's FFT.</summary>
/// <remarks>A transform fills <c>into</c> if it is given, since fresh memory costs as much as the transform.</remarks>
internal sealed class PeriodicGrid : IDisposable
{
    private readonly Fourier fourier;
    private Plane? scratch;

    /// <summary>The quickest grid that is at least this large.</summary>
    public PeriodicGrid(int minWidth, int minHeight, IBackend host)
    {
        Size = new Size(Layout.QuickLength(minWidth, scale: 1), Layout.QuickLength(minHeight, scale: 1));
        fourier = host.PlanFourier(Size.Width, Size.Height);
    }

    public Size Size { get; }

    /// <summary>The length of a spectrum.</summary>
    public int Bins => fourier.Bins;

    /// <summary>L, the spectrum of DᵀD.</summary>
    public float[] Laplacian => field ??= LaplacianSpectrum();

    /// <summary>Room for a spectrum that is used up at once.</summary>
    public HalfSpectrum Spare => field ??= new(Bins);

    private Plane Scratch => scratch ??= new(Size.Width, Size.Height);

    /// <summary>Of a plane in the grid's corner, with zeros around it.</summary>
    public HalfSpectrum Forward(Plane plane, HalfSpectrum? into = null) =>
        plane.Size == Size ? Transform(plane, into) : Forward(plane, new Rectangle(Point.Empty, plane.Size), into);

    /// <summary>Of a part of a plane, where it lies and with zeros around it.</summary>
    public HalfSpectrum Forward(Plane plane, Rectangle part, HalfSpectrum? into)
    {
        Scratch.Values.Clear();
        for (var y = part.Top; y < part.Bottom; y++)
        {
            plane[y][part.Left..part.Right].CopyTo(Scratch[y][part.Left..]);
        }

        return Transform(Scratch, into);
    }

    /// <summary>Of a plane whose middle is put on the origin, as a PSF's is.</summary>
    public HalfSpectrum ForwardCentred(Plane plane, HalfSpectrum? into = null)
    {
        PsfPlacement.Place(plane.Values, plane.Width, Scratch.Values, Size.Width, pitch: Size.Width);
        return Transform(Scratch, into);
    }

    public Plane Inverse(HalfSpectrum spectrum, Plane? into = null)
    {
        var result = into ?? new Plane(Size.Width, Size.Height);
        fourier.Inverse(spectrum.Real, spectrum.Imaginary, result.Values);
        return result;
    }

    /// <summary>Only the square of odd side around the origin.</summary>
    public Plane InverseCentred(HalfSpectrum spectrum, int side, Plane? into = null)
    {
        var whole = Inverse(spectrum, Scratch);
        var square = into ?? new Plane(side, side);
        var radius = side / 2;
        for (var y = 0; y < side; y++)
        {
            var row = whole[(y - radius + Size.Height) % Size.Height];
            row[^radius..].CopyTo(square[y]);
            row[..(radius + 1)].CopyTo(square[y][radius..]);
        }

        return square;
    }

    public void Dispose() => fourier.Dispose();

    private HalfSpectrum Transform(Plane whole, HalfSpectrum? into)
    {
        into ??= new HalfSpectrum(Bins);
        fourier.Forward(whole.Values, into.Real, into.Imaginary);
        return into;
    }

    private float[] LaplacianSpectrum()
    {
        var stencil = new Plane(3, 3);
        ReadOnlySpan<float> weights = [0, -1, 0, -1, 4, -1, 0, -1, 0];
        weights.CopyTo(stencil.Values);
        return ForwardCentred(stencil).Real;
    }
}
