using System.Runtime.InteropServices;
using Apnp.Kernels;

namespace Apnp.Perf.Speed;

/// <summary>FFTW's single-precision real round trip, planned with FFTW_MEASURE. Only this project loads it.</summary>
internal sealed unsafe partial class Fftw : IDisposable
{
    private const string Library = "libfftw3f.so.3";
    private const uint Measure = 0;

    private readonly Arena arena = new();
    private readonly nint forward;
    private readonly nint inverse;

    public Fftw(int width, int height)
    {
        var input = arena.Take<float>(width * height);
        var output = arena.Take<float>(width * height);
        var spectrum = arena.Take<float>((width + 2) * height);
        forward = PlanForward(height, width, input, spectrum, Measure);
        inverse = PlanInverse(height, width, spectrum, output, Measure);
        ForwardModel.AddNoise(new Span<float>(input, width * height), 1, 0);
    }

    public static bool IsInstalled => NativeLibrary.TryLoad(Library, out _);

    public void RoundTrip()
    {
        Execute(forward);
        Execute(inverse);
    }

    public void Dispose()
    {
        Destroy(forward);
        Destroy(inverse);
        arena.Dispose();
    }

    [LibraryImport(Library, EntryPoint = "fftwf_plan_dft_r2c_2d")]
    private static partial nint PlanForward(int rows, int columns, float* input, float* output, uint flags);

    [LibraryImport(Library, EntryPoint = "fftwf_plan_dft_c2r_2d")]
    private static partial nint PlanInverse(int rows, int columns, float* input, float* output, uint flags);

    [LibraryImport(Library, EntryPoint = "fftwf_execute")]
    private static partial void Execute(nint plan);

    [LibraryImport(Library, EntryPoint = "fftwf_destroy_plan")]
    private static partial void Destroy(nint plan);
}
