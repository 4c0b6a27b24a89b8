using System.Runtime.InteropServices;
using Onnx;

namespace Apnp.Interop.Compact;

/// <summary>An ONNX graph, to be asked how each of its values is computed.</summary>
internal sealed class OnnxGraph
{
    private readonly Dictionary<string, NodeProto> producers = [];
    private readonly Dictionary<string, TensorProto> constants = [];

    public OnnxGraph(GraphProto graph)
    {
        foreach (var tensor in graph.Initializer)
        {
            constants[tensor.Name] = tensor;
        }

        foreach (var node in graph.Node)
        {
            if (node is not { Domain: "" or "ai.onnx", Output: [var output] })
            {
                continue;
            }

            producers[output] = node;
            if (node is { OpType: "Constant", Attribute: [{ Name: "value", T: { } value }] })
            {
                constants[output] = value;
            }
            else if (node is { OpType: "Identity", Input: [var same] } && constants.TryGetValue(same, out var shared))
            {
                constants[output] = shared; // PyTorch stores equal weights once
            }
        }
    }

    /// <summary>An attribute that is a list of integers, or one integer; null if the node leaves it out.</summary>
    public static long[]? Integers(NodeProto node, string name)
    {
        if (Attribute(node, name) is not { } attribute)
        {
            return null;
        }

        var values = new long[attribute.Ints.Count];
        attribute.Ints.CopyTo(values, 0);
        return attribute.Type == AttributeProto.Types.AttributeType.Int ? [attribute.I] : values;
    }

    /// <summary>An attribute that is text; null if the node leaves it out.</summary>
    public static string? Text(NodeProto node, string name) => Attribute(node, name)?.S.ToStringUtf8();

    /// <summary>The node that computes a value, if it is that operation.</summary>
    public NodeProto? Node(string value, string operation) =>
        producers.TryGetValue(value, out var node) && node.OpType == operation ? node : null;

    /// <summary>The shape of a constant, or null for any other value.</summary>
    public IList<long>? Shape(string value) => constants.GetValueOrDefault(value)?.Dims;

    /// <summary>The values of a float32 constant that the file itself holds. Empty for any other value.</summary>
    public float[] Floats(string value) => MemoryMarshal.Cast<byte, float>(FloatBytes(value).Span).ToArray();

    /// <summary>As <see cref="Floats"/>, without a copy if the file holds them as bytes.</summary>
    public ReadOnlyMemory<byte> FloatBytes(string value)
    {
        if (constants.GetValueOrDefault(value) is not { DataType: (int)TensorProto.Types.DataType.Float } tensor)
        {
            return default;
        }

        if (!tensor.RawData.IsEmpty)
        {
            return tensor.RawData.Memory;
        }

        var values = new float[tensor.FloatData.Count];
        tensor.FloatData.CopyTo(values, 0);
        return MemoryMarshal.AsBytes(values.AsSpan()).ToArray();
    }

    /// <summary>An int64 constant of one element, or null for any other value.</summary>
    public long? Integer(string value) =>
        constants.GetValueOrDefault(value) switch
        {
            not { DataType: (int)TensorProto.Types.DataType.Int64 } => null,
            { RawData: { Length: sizeof(long) } raw } => BitConverter.ToInt64(raw.Span),
            { Int64Data: [var only] } => only,
            _ => null,
        };

    private static AttributeProto? Attribute(NodeProto node, string name) =>
        node.Attribute.FirstOrDefault(attribute => attribute.Name == name);
}
