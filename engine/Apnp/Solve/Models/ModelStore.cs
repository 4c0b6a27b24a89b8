using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using Apnp.Interop;
using Apnp.Interop.Compact;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Solve.Models;

/// <summary>An engine's models, each loaded once.</summary>
/// <param name="threads">For ONNX Runtime.</param>
/// <param name="cuda">Where ONNX Runtime works, or null for the CPU.</param>
/// <param name="usesOwnKernels">Whether compact networks go to our CPU kernels. Any other model goes to ONNX
/// Runtime.</param>
internal sealed class ModelStore(int threads, ICudaContext? cuda, bool usesOwnKernels) : IDisposable
{
    private readonly Dictionary<string, NamedModel> loaded = [];

    /// <summary>Without instructions for 8-bit dot products, ONNX Runtime's sums can saturate.</summary>
    public bool RunsEightBit => cuda is null && (AvxVnni.IsSupported || HasAvx512Vnni() || Dp.IsSupported);

    public IModel BuiltIn(string name) =>
        Load(name, $"the built-in model '{name}'", () =>
            usesOwnKernels && BuiltInModels.Compact(name) is { } compact
                ? compact
                : InOnnxRuntime(BuiltInModels.File(name))
        );

    public IModel Open(string path)
    {
        if (!File.Exists(path))
        {
            throw new InvalidModelException($"the model {path} does not exist");
        }

        return Load(Path.GetFullPath(path), path, () =>
            usesOwnKernels && CompactModel.Recognise(path) is { } compact ? compact : InOnnxRuntime(path)
        );
    }

    public void Dispose()
    {
        foreach (var model in loaded.Values)
        {
            if (!BuiltInModels.Contains(model.Executor))
            {
                model.Dispose();
            }
        }
    }

    /// <summary>.NET has no flag for it: it is bit 11 of ECX in CPUID's leaf 7.</summary>
    private static bool HasAvx512Vnni() => Avx512F.IsSupported && (X86Base.CpuId(7, 0).Ecx & (1 << 11)) != 0;

    private OnnxModel InOnnxRuntime(byte[] bytes) =>
        new(options => new InferenceSession(bytes, options), threads, cuda);

    /// <summary>By its path, so that weights in files beside it are found.</summary>
    private OnnxModel InOnnxRuntime(string path) => new(options => new InferenceSession(path, options), threads, cuda);

    private NamedModel Load(string key, string description, Func<IModel> open)
    {
        lock (loaded)
        {
            if (!loaded.TryGetValue(key, out var model))
            {
                model = new NamedModel(description, open);
                loaded.Add(key, model);
            }

            return model;
        }
    }
}
