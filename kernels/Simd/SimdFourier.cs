using System.Numerics.Tensors;

namespace Apnp.Kernels.Simd;

/// <summary><see cref="RealFft"/>, with its spectra put into the plain order.</summary>
internal sealed unsafe class SimdFourier : Fourier
{
    private readonly Arena arena = new();
    private readonly RealFft fft;
    private readonly Plane samples;
    private readonly Spectrum spectrum;

    public SimdFourier(int width, int height, Workers workers)
        : base(width, height)
    {
        fft = new RealFft(width, height, 1, workers, arena);
        samples = fft.NewPlane(arena);
        spectrum = fft.NewSpectrum(arena);
    }

    /// <summary>In floats, from one horizontal frequency to the next.</summary>
    private static int BinStep => 2 * Lanes.Count;

    public override void Forward(ReadOnlySpan<float> plane, Span<float> real, Span<float> imaginary)
    {
        for (var row = 0; row < Height; row++)
        {
            plane.Slice(row * Width, Width).CopyTo(samples[row]);
        }

        fft.Forward(samples, spectrum);
        ToPlainOrder(part: 0, real);
        ToPlainOrder(part: 1, imaginary);
    }

    public override void Inverse(ReadOnlySpan<float> real, ReadOnlySpan<float> imaginary, Span<float> plane)
    {
        FromPlainOrder(part: 0, real);
        FromPlainOrder(part: 1, imaginary);
        fft.Inverse(spectrum, samples);
        for (var row = 0; row < Height; row++)
        {
            TensorPrimitives.Multiply(samples[row], 1f / Width / Height, plane[(row * Width)..]);
        }
    }

    public override void Dispose() => arena.Dispose();

    private void ToPlainOrder(int part, Span<float> values)
    {
        fixed (float* plain = values[..Bins])
        {
            for (var k = 0; k < Rows; k += Lanes.Count)
            {
                var lanes = Math.Min(Lanes.Count, Rows - k);
                Transposition.Rectangle(FirstBin(k, part), BinStep, plain + k * Width, Width, Width, lanes);
            }
        }
    }

    private void FromPlainOrder(int part, ReadOnlySpan<float> values)
    {
        fixed (float* plain = values[..Bins])
        {
            for (var k = 0; k < Rows; k += Lanes.Count)
            {
                var lanes = Math.Min(Lanes.Count, Rows - k);
                Transposition.Rectangle(plain + k * Width, Width, FirstBin(k, part), BinStep, lanes, Width);
            }
        }
    }

    /// <summary>
    /// The real (0) or imaginary (1) part of frequency (k, 0). Vertical frequencies lie across the lanes.
    /// </summary>
    private float* FirstBin(int k, int part) => (float*)spectrum.Row(k / Lanes.Count) + part * Lanes.Count;
}
