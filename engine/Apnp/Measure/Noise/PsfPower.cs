using Apnp.Kernels.Simd;

namespace Apnp.Measure.Noise;

/// <summary>|H|² of a PSF, on a square grid of frequencies.</summary>
internal sealed class PsfPower
{
    private readonly int side;
    private readonly float[] real;
    private readonly float[] imaginary;

    public PsfPower(Psf psf, int side)
    {
        this.side = side;
        using var device = new SimdDevice(threads: 1);
        using var fourier = device.PlanFourier(side, side);
        real = new float[fourier.Bins];
        imaginary = new float[fourier.Bins];
        fourier.Transfer(psf.Weights, psf.Width, real, imaginary);
    }

    /// <summary>At frequency (k down, l across), each of which may be negative by up to a period.</summary>
    public float At(int k, int l)
    {
        var down = (k + side) % side;

        // Only half of the spectrum is kept. The other half mirrors it.
        var bin = down <= side / 2 ? down * side + (side + l) % side : (side - down) * side + (side - l) % side;
        return real[bin] * real[bin] + imaginary[bin] * imaginary[bin];
    }
}
