using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text.Json;
using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Kernels.Network;
using Apnp.Kernels.Simd;
using Apnp.Solve.Models;
using Microsoft.ML.OnnxRuntime;
using static Apnp.Perf.Speed.Timing;
using Architecture = Apnp.Kernels.Network.Architecture;

namespace Apnp.Perf.Speed;

/// <summary>
/// One pass of apnp-fast's network on one thread: against the processor's peak, and against ONNX Runtime.
/// </summary>
internal static class NetworkRows
{
    // The open grid of a 481 × 321 picture.
    private const int Width = 504;
    private const int Height = 336;

    public static IEnumerable<Row> ShareOfPeak()
    {
        var model = BuiltInModels.Compact("fast")!;
        var (ours, theirs) = TimePasses();
        var peak = Peak.MultiplyAddsPerSecond();
        var done = MultiplyAdds(model.Architecture, (double)Winograd.Points / (Winograd.Tile * Winograd.Tile)) / ours;
        var spared = MultiplyAdds(model.Architecture, perThreeByThree: 9) / ours;
        var from =
            $"{done / 1e9:0} of {peak / 1e9:0} billion multiply-adds a second, "
            + $"worth {spared / 1e9:0} of plain convolution";
        yield return Row.Figure("share of one core's peak in the network", done / peak, from);
        yield return Row.Figure("ONNX Runtime over our kernels", theirs / ours, Describe(ours, theirs));
    }

    /// <summary>Both executors in another process, from which AVX-512 is hidden.</summary>
    public static IEnumerable<Row> WithAvx2(Workloads workloads)
    {
        const string What = "ONNX Runtime over our kernels, both with AVX2";
        var library = workloads.PathOf("libonnxruntime.so");
        if (!Avx2.IsSupported || !OperatingSystem.IsLinux() || !OnnxRuntimeWithoutAvx512.TryWrite(library))
        {
            return [Row.NotRun(What, "it needs Linux, AVX2, and a build of ONNX Runtime whose AVX-512 can be hidden")];
        }

        var program = Path.ChangeExtension(typeof(NetworkRows).Assembly.Location, null);
        var start = new ProcessStartInfo(program, ["passes", library])
        {
            Environment = { ["DOTNET_EnableAVX512"] = "0" },
        };
        var times = JsonSerializer.Deserialize<double[]>(Child.Start(start).Output())!;
        return [Row.AtLeast(What, times[1] / times[0], 2, Describe(times[0], times[1]))];
    }

    /// <summary>The other process's side of <see cref="WithAvx2"/>.</summary>
    public static void PrintPasses(string library)
    {
        if (Avx512F.IsSupported)
        {
            throw new InvalidOperationException("AVX-512 is still on");
        }

        NativeLibrary.SetDllImportResolver(typeof(OrtEnv).Assembly, (name, _, _) =>
            name.Contains("onnxruntime", StringComparison.Ordinal) ? NativeLibrary.Load(library) : 0
        );
        var (ours, theirs) = TimePasses();
        Console.WriteLine(JsonSerializer.Serialize<double[]>([ours, theirs]));
    }

    private static string Describe(double ours, double theirs) =>
        $"{theirs * 1000:0.0} and {ours * 1000:0.0} ms a pass";

    private static double MultiplyAdds(Architecture architecture, double perThreeByThree)
    {
        double Of(Stage stage)
        {
            var filter = stage.Filter;
            var stride = stage is UpStage up ? up.Source.Stride : stage.Stride;
            var inputs = filter.Inputs * (stage is ConvolutionStage ? perThreeByThree : filter.Taps);
            inputs += (stage as HeadStage)?.Recall?.Inputs ?? 0;
            return inputs * filter.Outputs * Width * Height / (stride * stride);
        }

        return architecture.Stages.Sum(Of);
    }

    private static unsafe (double Ours, double Theirs) TimePasses()
    {
        const int Area = Width * Height;
        using var device = new SimdDevice(threads: 1);
        using var arena = new Arena();
        var input = arena.Take<float>(3 * Area);
        ForwardModel.AddNoise(new Span<float>(input, 2 * Area), 0.05f, seed: 0);
        new Span<float>(input + 2 * Area, Area).Fill(0.03f);
        var tensors = new Tensors((nint)input, (nint)arena.Take<float>(2 * Area), 1, Height, Width);

        var file = BuiltInModels.File("fast");
        var compact = BuiltInModels.Compact("fast")!;
        using var general = new OnnxModel(options => OpenForOneSize(file, options), threads: 1, cuda: null);
        using var ours = compact.Bind(device, tensors, tileSize: Width);
        using var theirs = general.Bind(device, tensors, tileSize: Width);
        static Func<double> Pass(IBoundDenoiser denoiser) => Typical(3, () => Seconds(() => denoiser.Run(1, _ => { })));

        var times = InTurns(7, Pass(ours), Pass(theirs));
        return (times[0], times[1]);
    }

    /// <summary>ONNX Runtime is at its quickest when it knows the shapes.</summary>
    private static InferenceSession OpenForOneSize(byte[] file, SessionOptions options)
    {
        options.AddFreeDimensionOverrideByName("N", 1);
        options.AddFreeDimensionOverrideByName("H", Height);
        options.AddFreeDimensionOverrideByName("W", Width);
        options.AddFreeDimensionOverrideByName("memory_H", Height / Architecture.Stride);
        options.AddFreeDimensionOverrideByName("memory_W", Width / Architecture.Stride);
        return new InferenceSession(file, options);
    }
}
