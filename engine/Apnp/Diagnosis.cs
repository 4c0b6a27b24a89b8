using Apnp.Interop;
using static System.FormattableString;

namespace Apnp;

/// <summary>Finds out which devices work.</summary>
public static class Diagnosis
{
    /// <summary>The most that a device's result may differ from the CPU's, where white is 1.</summary>
    public static float Tolerance => 1e-3f;

    /// <summary>Each part of the CUDA installation that is missing, with what to do about it.</summary>
    public static IReadOnlyList<string> MissingForCuda() => [.. CudaInstallation.Missing()];

    /// <summary>The name of the GPU that an engine runs on, or null.</summary>
    public static string? GpuName(Engine engine) => engine.GpuName;

    /// <summary>Restores a made-up picture on an engine and on the CPU, and returns the largest difference.</summary>
    public static float DifferenceFromCpu(Engine engine, int width, int height, PlanOptions options)
    {
        var psf = Psf.Gaussian(1.3, 0.8, 30);
        var source = new float[width * height * options.Channels * options.Frames];
        for (var index = 0; index < source.Length; index++)
        {
            var (row, column) = Math.DivRem(index / options.Channels, width);
            source[index] =
                0.5f
                + 0.3f
                    * MathF.Tanh(
                        3 * MathF.Sin(0.3f * column + index % options.Channels) * MathF.Cos(0.2f * row + 0.1f * column)
                    );
        }

        float[] Restore(Engine on)
        {
            using var plan = on.Plan(width, height, psf, options);
            var result = new float[source.Length * options.Scale * options.Scale];
            plan.Restore<float>(source, 5, result);
            return result;
        }

        using var cpu = new Engine(new() { Device = Device.Cpu, Threads = 1 });
        return Restore(engine).Zip(Restore(cpu), (a, b) => Math.Abs(a - b)).Max();
    }

    internal static SharedCudaContext OpenCuda(EngineOptions options)
    {
        try
        {
            return MissingForCuda() is [_, ..] missing
                ? throw new PlatformNotSupportedException(string.Join("; ", missing))
                : new SharedCudaContext(options.CudaStream, options.CudaGraphs);
        }
        catch (Exception error)
        {
            throw new DeviceUnavailableException($"CUDA does not work here: {error.Message}", error);
        }
    }

    /// <summary>Null once the GPU has matched the CPU on a tiny solve. Whatever goes wrong, the CPU is still there.</summary>
    internal static string? WhyCudaFails(EngineOptions options)
    {
        try
        {
            using var gpu = new Engine(options with { Device = Device.Cuda });
            var difference = DifferenceFromCpu(gpu, 29, 22, new PlanOptions());
            return difference <= Tolerance
                ? null
                : Invariant($"the GPU's result differs from the CPU's by {difference:G2}");
        }
        catch (Exception error)
        {
            return error.Message.ReplaceLineEndings(" ");
        }
    }
}
