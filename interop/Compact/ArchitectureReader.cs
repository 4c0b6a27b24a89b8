using Apnp.Kernels.Network;
using Google.Protobuf.Collections;
using Onnx;
using static Apnp.Interop.Compact.Patterns;

namespace Apnp.Interop.Compact;

/// <summary>
/// Recognises a compact network of any widths and depths by following its graph back from the outputs. Every operation
/// and attribute on the way must be the expected one, so a graph that is recognised computes just what our kernels do.
/// </summary>
internal sealed class ArchitectureReader
{
    /// <summary>Far more than any compact network has. It bounds the recursion, also on a graph with a cycle.</summary>
    private const int MaxVisits = 500;

    /// <summary>Also far more than any has. It keeps sizes within 32 bits.</summary>
    private const int MaxChannels = 1024;

    private const int ChannelAxis = 1;
    private const int RowAxis = 2;
    private const int ColumnAxis = 3;

    private readonly OnnxGraph graph;
    private readonly Patterns match;
    private readonly int channels;
    private readonly string? memory;
    private readonly Pattern noisy;
    private readonly Pattern sigma;
    private readonly Dictionary<string, Stage?> known = [];
    private readonly List<Stage> stages = [];
    private int visits;

    private ArchitectureReader(GraphProto graph, int channels)
    {
        this.graph = new OnnxGraph(graph);
        this.channels = channels;
        match = new Patterns(this.graph);
        memory = graph.Input.Count > 1 ? graph.Input[1].Name : null;
        var input = Named(graph.Input[0].Name);
        noisy = match.Slice(input, ChannelAxis, 0, channels);
        sigma = match.Slice(
            match.Slice(match.Slice(input, ChannelAxis, channels, End), RowAxis, 0, 1),
            ColumnAxis,
            0,
            1
        );
    }

    /// <summary>The network that a graph computes, or null if it is anything else.</summary>
    public static Architecture? Read(GraphProto graph)
    {
        if (graph.Input.Count is not (1 or 2) || graph.Output.Count != graph.Input.Count)
        {
            return null;
        }

        var channels = ChannelsOf(graph.Input[0]) - 1;
        var memoryChannels = graph.Input.Count > 1 ? ChannelsOf(graph.Input[1]) : 0;
        if (channels < 1 || memoryChannels < 0)
        {
            return null;
        }

        return new ArchitectureReader(graph, channels).ReadOutputs(graph.Output, memoryChannels);
    }

    /// <summary>Of a float32 input [N, C, H, W] that takes any height and width; otherwise −1.</summary>
    private static int ChannelsOf(ValueInfoProto input) =>
        input.Type?.TensorType
            is {
                ElemType: (int)TensorProto.Types.DataType.Float,
                Shape.Dim: [_, { DimValue: > 0 and <= MaxChannels and var count }, { DimValue: 0 }, { DimValue: 0 }],
            }
            ? (int)count
            : -1;

    private static bool IsAll(long[]? values, int count, int expected, int ifAbsent) =>
        values is null
            ? expected == ifAbsent
            : values.Length == count && Array.TrueForAll(values, value => value == expected);

    private Architecture? ReadOutputs(RepeatedField<ValueInfoProto> outputs, int memoryChannels)
    {
        Convolution? tail = null;
        Pattern isTail = value => (tail = ReadConvolution(value, side: 3, stride: 1, padding: 1)) is not null;
        var clean = match.Commuting("Add", noisy, match.Commuting("Mul", sigma, match.PixelShuffle(isTail)));
        if (!clean(outputs[0].Name) || SourceOf(tail) is not { Stride: Architecture.Stride } features)
        {
            return null;
        }

        var fits =
            tail!.Filter.Outputs == channels * Architecture.Stride * Architecture.Stride
            && memoryChannels <= features.Channels
            && stages.FindAll(stage => stage is HeadStage) is [HeadStage head]
            && (head.Recall?.Inputs ?? 0) == memoryChannels
            && (memory is null || match.Slice(Named(tail.Source), ChannelAxis, 0, memoryChannels)(outputs[1].Name));
        stages.Add(new ConvolutionStage(tail.Filter, features, residual: null));
        return fits ? new Architecture(2 * Architecture.EdgeChannels(channels), memoryChannels, stages) : null;
    }

    /// <summary>The stage that gives a value, or null.</summary>
    private Stage? ReadStage(string value)
    {
        if (known.TryGetValue(value, out var stage) || ++visits > MaxVisits)
        {
            return stage;
        }

        if (graph.Node(value, "Add") is { Input: [var a, var b] })
        {
            stage = ReadSum(a, b) ?? ReadSum(b, a);
        }

        stage ??= ReadHead(value, recall: null);
        stage ??= ReadDetector(value);
        stage ??= ReadDown(value);
        if (stage is not null)
        {
            stages.Add(stage);
        }

        return known[value] = stage;
    }

    private Stage? ReadSum(string trunk, string branch)
    {
        if (ReadConvolution(branch, side: 1, stride: 1, padding: 0) is { } recall)
        {
            return recall.Source == memory ? ReadHead(trunk, recall.Filter) : null;
        }

        return (Stage?)ReadResponse(trunk, branch) ?? ReadUp(trunk, branch);
    }

    private HeadStage? ReadHead(string value, Filter? recall)
    {
        if (ReadConvolution(value, side: 4, stride: 2, padding: 1) is not { } head)
        {
            return null;
        }

        var half = match.Scalar(0.5f);
        var scale = Either(
            match.Commuting("Mul", match.Operation("Reciprocal", sigma), half),
            match.Operation("Div", half, sigma)
        );
        var unscaled = channels == 1 ? match.Concat(ChannelAxis, Difference(ColumnAxis), Difference(RowAxis)) : noisy;
        var edges = match.Commuting("Mul", unscaled, scale);
        var fits =
            match.Concat(ChannelAxis, edges, match.Operation("Tanh", edges))(head.Source)
            && head.Filter.Inputs == 2 * Architecture.EdgeChannels(channels)
            && (recall is null || recall.Outputs == head.Filter.Outputs);
        return fits ? new HeadStage(head.Filter, recall) : null;
    }

    /// <summary>The next pixel along an axis less this one, where the last pixel is its own neighbour.</summary>
    private Pattern Difference(int axis)
    {
        var next = match.Concat(axis, match.Slice(noisy, axis, 1, End), match.Slice(noisy, axis, -1, End));
        return match.Operation("Sub", next, noisy);
    }

    /// <summary>The first half of a residual block: relu(conv(x) − threshold).</summary>
    private ConvolutionStage? ReadDetector(string value)
    {
        if (graph.Node(value, "Relu") is not { Input: [var sum] })
        {
            return null;
        }

        var detect = ReadConvolution(sum, side: 3, stride: 1, padding: 1, hasBias: true);
        return SourceOf(detect) is { } source ? new ConvolutionStage(detect!.Filter, source, residual: null) : null;
    }

    /// <summary>The second half: x + conv(detected).</summary>
    private ConvolutionStage? ReadResponse(string trunk, string branch)
    {
        var respond = ReadConvolution(branch, side: 3, stride: 1, padding: 1);
        if (SourceOf(respond) is not { } source || ReadStage(trunk) is not { } residual)
        {
            return null;
        }

        var fits = residual.Stride == source.Stride && residual.Channels == respond!.Filter.Outputs;
        return fits ? new ConvolutionStage(respond!.Filter, source, residual) : null;
    }

    private DownStage? ReadDown(string value)
    {
        var down = ReadConvolution(value, side: 2, stride: 2, padding: 0);
        return SourceOf(down) is { Stride: < Architecture.CoarsestStride } source
            ? new DownStage(down!.Filter, source)
            : null;
    }

    private UpStage? ReadUp(string trunk, string branch)
    {
        if (graph.Node(branch, "Resize") is not { Input: [var small, _, var scales] } resize)
        {
            return null;
        }

        var repeatsEachPixel =
            graph.Floats(scales) is [1, 1, 2, 2]
            && OnnxGraph.Integers(resize, "axes") is null
            && OnnxGraph.Text(resize, "mode") is null or "nearest"
            && OnnxGraph.Text(resize, "coordinate_transformation_mode") == "asymmetric"
            && OnnxGraph.Text(resize, "nearest_mode") == "floor";
        var up = ReadConvolution(small, side: 1, stride: 1, padding: 0);
        if (!repeatsEachPixel || SourceOf(up) is not { } source || ReadStage(trunk) is not { } skip)
        {
            return null;
        }

        var fits = source.Stride == 2 * skip.Stride && skip.Channels == up!.Filter.Outputs;
        return fits ? new UpStage(up!.Filter, source, skip) : null;
    }

    /// <summary>The stage that a convolution reads, if it has the right number of channels.</summary>
    private Stage? SourceOf(Convolution? convolution)
    {
        var source = convolution is null ? null : ReadStage(convolution.Source);
        return source?.Channels == convolution?.Filter.Inputs ? source : null;
    }

    private Convolution? ReadConvolution(string value, int side, int stride, int padding, bool hasBias = false)
    {
        if (graph.Node(value, "Conv") is not { } node || node.Input.Count != (hasBias ? 3 : 2))
        {
            return null;
        }

        var isPlain =
            IsAll(OnnxGraph.Integers(node, "kernel_shape"), 2, side, ifAbsent: side)
            && IsAll(OnnxGraph.Integers(node, "strides"), 2, stride, ifAbsent: 1)
            && IsAll(OnnxGraph.Integers(node, "pads"), 4, padding, ifAbsent: 0)
            && OnnxGraph.Integers(node, "dilations") is null or [1, 1]
            && OnnxGraph.Integers(node, "group") is null or [1]
            && OnnxGraph.Text(node, "auto_pad") is null or "NOTSET";
        if (!isPlain || graph.Shape(node.Input[1]) is not [var outputs, var inputs, var rows, var columns])
        {
            return null;
        }

        var weights = graph.FloatBytes(node.Input[1]);
        var bias = hasBias ? graph.Floats(node.Input[2]) : null;
        var isWhole =
            outputs is > 0 and <= MaxChannels
            && inputs is > 0 and <= MaxChannels
            && rows == side
            && columns == side
            && weights.Length == outputs * inputs * side * side * sizeof(float)
            && (!hasBias || bias?.Length == outputs);
        return isWhole
            ? new Convolution(node.Input[0], new Filter((int)outputs, (int)inputs, side, weights, bias))
            : null;
    }

    private sealed record Convolution(string Source, Filter Filter);
}
