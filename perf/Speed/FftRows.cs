using Apnp.Kernels;
using Apnp.Kernels.Simd;
using static Apnp.Perf.Speed.Timing;

namespace Apnp.Perf.Speed;

/// <summary>Our real round trip against FFTW's, on one thread each. Debian builds FFTW without AVX2 or FMA.</summary>
internal static class FftRows
{
    public static IEnumerable<Row> Measure()
    {
        if (!Fftw.IsInstalled)
        {
            return [Row.NotRun("FFT over FFTW", "FFTW is not installed (Debian: libfftw3-dev)")];
        }

        return [Compare(512, 512), Compare(481, 321), Compare(1920, 1080)];
    }

    private static Row Compare(int width, int height)
    {
        using var fftw = new Fftw(width, height);
        using var arena = new Arena();
        using var workers = new Workers(1);
        var fft = new RealFft(width, height, 1, workers, arena);
        var input = fft.NewPlane(arena);
        var output = fft.NewPlane(arena);
        var spectrum = fft.NewSpectrum(arena);
        for (var row = 0; row < height; row++)
        {
            ForwardModel.AddNoise(input[row], 1, seed: row);
        }

        void RoundTrip()
        {
            fft.Forward(input, spectrum);
            fft.Inverse(spectrum, output);
        }

        var times = InTurns(15, Typical(5, () => Seconds(RoundTrip)), Typical(5, () => Seconds(fftw.RoundTrip)));
        var from = $"{times[0] * 1000:0.00} and {times[1] * 1000:0.00} ms";
        return Row.AtMost($"FFT over FFTW, {width} × {height}", times[0] / times[1], 1.25, from);
    }
}
