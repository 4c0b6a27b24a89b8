namespace Apnp.Kernels.Simd;

/// <summary>One periodic convolution, for the forward model.</summary>
internal sealed unsafe class Convolution : IDisposable
{
    private readonly Arena arena = new();
    private readonly Workers workers = new(1);
    private readonly RealFft fft;

    public Convolution(int width, int height)
    {
        fft = new RealFft(width, height, 1, workers, arena);
        Plane = fft.NewPlane(arena);
    }

    /// <summary>Holds the input, and then the result.</summary>
    public Plane Plane { get; }

    /// <summary>Clears a periodic grid and puts a PSF on it, with its centre at the origin.</summary>
    public static void Place(ReadOnlySpan<float> weights, int width, Plane grid)
    {
        grid.All.Clear();
        var height = weights.Length / width;
        for (var i = 0; i < height; i++)
        {
            var row = grid[Formulas.Wrap((i - height / 2) % grid.Height, grid.Height)];
            for (var j = 0; j < width; j++)
            {
                row[Formulas.Wrap((j - width / 2) % grid.Width, grid.Width)] += weights[i * width + j];
            }
        }
    }

    public void Apply(ReadOnlySpan<float> weights, int width)
    {
        Spectrum picture = fft.NewSpectrum(arena),
            transfer = fft.NewSpectrum(arena);
        fft.Forward(Plane, picture);
        Place(weights, width, Plane);
        fft.Forward(Plane, transfer);
        for (var block = 0; block < fft.Blocks; block++)
        {
            for (var l = 0; l < fft.Width; l++)
            {
                picture.Row(block)[l] *= transfer.Row(block)[l] * (1f / fft.Width / fft.Height);
            }
        }

        fft.Inverse(picture, Plane);
    }

    public void Dispose()
    {
        workers.Dispose();
        arena.Dispose();
    }
}
