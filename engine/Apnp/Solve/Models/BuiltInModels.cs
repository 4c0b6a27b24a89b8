using Apnp.Interop;
using Apnp.Interop.Compact;

namespace Apnp.Solve.Models;

/// <summary>
/// The models in this assembly. Packed for our kernels they depend on no engine, so a process loads each one once and
/// keeps it. That takes up to 20 MB a model.
/// </summary>
internal static class BuiltInModels
{
    private static readonly Dictionary<string, CompactModel?> Recognised = [];

    public static byte[] File(string name)
    {
        using var resource = Open(name);
        var bytes = new byte[resource.Length];
        resource.ReadExactly(bytes);
        return bytes;
    }

    public static NamedWeights Weights(string name)
    {
        using var resource = Open(name);
        return new NamedWeights(resource);
    }

    /// <summary>A JSON file of the models' folder.</summary>
    public static string Text(string file)
    {
        using var reader = new StreamReader(typeof(BuiltInModels).Assembly.GetManifestResourceStream(file)!);
        return reader.ReadToEnd();
    }

    /// <summary>Null for a model that only ONNX Runtime can run.</summary>
    public static CompactModel? Compact(string name)
    {
        lock (Recognised)
        {
            if (!Recognised.TryGetValue(name, out var model))
            {
                using var resource = Open(name);
                model = CompactModel.Recognise(resource);
                Recognised.Add(name, model);
            }

            return model;
        }
    }

    /// <summary>Whether a model is one of these, and so must not be disposed of.</summary>
    public static bool Contains(IModel model)
    {
        lock (Recognised)
        {
            return model is CompactModel compact && Recognised.ContainsValue(compact);
        }
    }

    private static Stream Open(string name) =>
        typeof(BuiltInModels).Assembly.GetManifestResourceStream($"{name}.onnx")!;
}
