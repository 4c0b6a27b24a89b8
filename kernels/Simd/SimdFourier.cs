using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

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

    [MethodImpl(AggressiveOptimization)]
    public override void Forward(ReadOnlySpan<float> plane, Span<float> real, Span<float> imaginary)
    {
        for (var row = 0; row < Height; row++)
        {
            plane.Slice(row * Width, Width).CopyTo(samples[row]);
        }

        fft.Forward(samples, spectrum);
        for (var k = 0; k < Rows; k++)
        {
            var bin = FirstBin(k);
            for (var index = k * Width; index < (k + 1) * Width; index++, bin += 2 * Lanes.Count)
            {
                real[index] = bin[0];
                imaginary[index] = bin[Lanes.Count];
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public override void Inverse(ReadOnlySpan<float> real, ReadOnlySpan<float> imaginary, Span<float> plane)
    {
        var normalisation = 1f / Width / Height;
        for (var k = 0; k < Rows; k++)
        {
            var bin = FirstBin(k);
            for (var index = k * Width; index < (k + 1) * Width; index++, bin += 2 * Lanes.Count)
            {
                bin[0] = real[index] * normalisation;
                bin[Lanes.Count] = imaginary[index] * normalisation;
            }
        }

        fft.Inverse(spectrum, samples);
        for (var row = 0; row < Height; row++)
        {
            samples[row].CopyTo(plane[(row * Width)..]);
        }
    }

    public override void Dispose() => arena.Dispose();

    /// <summary>The real part of frequency (k, 0). Vertical frequencies lie across the lanes.</summary>
    private float* FirstBin(int k) => (float*)spectrum.Row(k / Lanes.Count) + k % Lanes.Count;
}
