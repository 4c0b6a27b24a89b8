using Onnx;

namespace Apnp.Interop.Compact;

/// <summary>The weights of an ONNX file, for a network so small that its user evaluates it by hand.</summary>
internal sealed class NamedWeights(Stream file)
{
    private readonly OnnxGraph graph = new(ModelProto.Parser.ParseFrom(file).Graph);

    /// <summary>Empty if the file has no floats of that name.</summary>
    public float[] this[string name] => graph.Floats(name);
}
