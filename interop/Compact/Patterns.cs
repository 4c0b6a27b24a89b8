using Onnx;

namespace Apnp.Interop.Compact;

/// <summary>Whether the value of this name is computed in a certain way.</summary>
internal delegate bool Pattern(string value);

/// <summary>Builds patterns over one graph.</summary>
internal sealed class Patterns(OnnxGraph graph)
{
    /// <summary>Where a slice that runs to the end of its axis stops.</summary>
    public const long End = long.MaxValue;

    public static Pattern Named(string name) => value => value == name;

    public static Pattern Either(Pattern first, Pattern second) => value => first(value) || second(value);

    public Pattern Scalar(float expected) => value => graph.Floats(value) is [var only] && only == expected;

    public Pattern Operation(string operation, params Pattern[] inputs) => Operation(operation, _ => true, inputs);

    /// <summary>An operation whose two inputs may come in either order.</summary>
    public Pattern Commuting(string operation, Pattern a, Pattern b) =>
        Either(Operation(operation, a, b), Operation(operation, b, a));

    public Pattern Concat(int axis, params Pattern[] parts) =>
        Operation("Concat", node => OnnxGraph.Integers(node, "axis") is [var only] && only == axis, parts);

    public Pattern Slice(Pattern source, int axis, long start, long end) =>
        Either(
            Operation("Slice", source, Integer(start), Integer(end), Integer(axis), Integer(1)),
            Operation("Slice", source, Integer(start), Integer(end), Integer(axis))
        );

    /// <summary>PyTorch's <c>pixel_shuffle</c> by 2.</summary>
    public Pattern PixelShuffle(Pattern source) =>
        Operation(
            "DepthToSpace",
            node => OnnxGraph.Integers(node, "blocksize") is [2] && OnnxGraph.Text(node, "mode") == "CRD",
            [source]
        );

    private Pattern Integer(long expected) => value => graph.Integer(value) == expected;

    private Pattern Operation(string operation, Predicate<NodeProto> hasAttributes, Pattern[] inputs) =>
        value =>
        {
            if (
                graph.Node(value, operation) is not { } node
                || node.Input.Count != inputs.Length
                || !hasAttributes(node)
            )
            {
                return false;
            }

            for (var index = 0; index < inputs.Length; index++)
            {
                if (!inputs[index](node.Input[index]))
                {
                    return false;
                }
            }

            return true;
        };
}
