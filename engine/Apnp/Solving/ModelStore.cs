using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using Apnp.Interop;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Solving;

/// <summary>An engine's models, each loaded once.</summary>
internal sealed class ModelStore(int threads, SharedCudaContext? cuda) : IDisposable
{
    private readonly Dictionary<string, OnnxModel> loaded = [];

    /// <summary>Without VNNI, ONNX Runtime's 8-bit sums can saturate. .NET has no flag for its AVX-512 form, so VBMI, which came with it, stands in.</summary>
    public bool RunsEightBit => cuda is null && (AvxVnni.IsSupported || Avx512Vbmi.IsSupported || Dp.IsSupported);

    public IModel BuiltIn(string name) => Load(name, $"the built-in model '{name}'", options =>
        {
            using var resource = typeof(ModelStore).Assembly.GetManifestResourceStream($"{name}.onnx")!;
            var bytes = new byte[resource.Length];
            resource.ReadExactly(bytes);
            return new InferenceSession(bytes, options);
        });

    public IModel Open(string path) =>
        File.Exists(path)
            ? Load(Path.GetFullPath(path), path, options => new InferenceSession(path, options))
            : throw new InvalidModelException($"the model {path} does not exist");

    public void Dispose()
    {
        foreach (var model in loaded.Values)
        {
            model.Dispose();
        }
    }

    private OnnxModel Load(string key, string description, Func<SessionOptions, InferenceSession> open)
    {
        lock (loaded)
        {
            try
            {
                return loaded.TryGetValue(key, out var model)
                    ? model
                    : loaded[key] = new OnnxModel(open, threads, cuda);
            }
            catch (InvalidDataException error)
            {
                throw new InvalidModelException($"{description}: {error.Message}", error);
            }
            catch (PlatformNotSupportedException error)
            {
                throw new DeviceUnavailableException(error.Message, error);
            }
        }
    }
}
