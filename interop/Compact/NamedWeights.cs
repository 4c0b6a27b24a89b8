using Apnp.Kernels.Network;
using Google.Protobuf;
using Onnx;

namespace Apnp.Interop.Compact;

/// <summary>The weights and the metadata of an ONNX file, for a user that knows what its graph computes.</summary>
internal sealed class NamedWeights
{
    private readonly OnnxGraph graph;

    /// <exception cref="InvalidDataException">The file is not ONNX.</exception>
    public NamedWeights(Stream file)
    {
        try
        {
            var model = ModelProto.Parser.ParseFrom(file);
            graph = new OnnxGraph(model.Graph ?? throw new InvalidDataException("it has no graph"));
            foreach (var entry in model.MetadataProps)
            {
                Metadata[entry.Key] = entry.Value;
            }
        }
        catch (InvalidProtocolBufferException error)
        {
            throw new InvalidDataException("it is not an ONNX file", error);
        }
    }

    public Dictionary<string, string> Metadata { get; } = [];

    /// <summary>Empty if the file has no floats of that name.</summary>
    public float[] this[string name] => graph.Floats(name);

    /// <summary>
    /// The trainer's U-Net between a head and a tail, by the names that the trainer gives its layers.
    /// </summary>
    /// <exception cref="InvalidDataException">A layer is missing, or does not fit its neighbours.</exception>
    public Architecture ReadNetwork()
    {
        var recall = graph.Shape("network.recall.weight") is null
            ? null
            : Convolution("network.recall", side: 1, inputs: null);
        var head = new HeadStage(Convolution("network.head", side: 4, inputs: null), recall);
        List<Stage> stages = [head];
        AddLevel("network.trunk", stages);
        stages.Add(
            new ConvolutionStage(Convolution("network.tail", side: 3, head.Channels), stages[^1], residual: null)
        );
        Require(
            recall is null || (recall.Outputs == head.Channels && recall.Inputs <= head.Channels),
            "network.recall"
        );
        return new Architecture(head.Filter.Inputs, recall?.Inputs ?? 0, stages);
    }

    private static void Require(bool fits, string layer)
    {
        if (!fits)
        {
            throw new InvalidDataException($"its layer {layer} is missing or has the wrong shape");
        }
    }

    private void AddLevel(string name, List<Stage> stages)
    {
        if (graph.Shape($"{name}.down.weight") is null)
        {
            AddBlocks(name, stages);
            return;
        }

        AddBlocks($"{name}.encode", stages);
        var skip = stages[^1];
        Require(skip.Stride < Architecture.CoarsestStride, $"{name}.down");
        stages.Add(new DownStage(Convolution($"{name}.down", side: 2, skip.Channels), skip));
        AddLevel($"{name}.inner", stages);
        stages.Add(new UpStage(Convolution($"{name}.up", side: 1, stages[^1].Channels), stages[^1], skip));
        Require(stages[^1].Channels == skip.Channels, $"{name}.up");
        AddBlocks($"{name}.decode", stages);
    }

    private void AddBlocks(string name, List<Stage> stages)
    {
        for (var block = 0; graph.Shape($"{name}.{block}.detect.weight") is not null; block++)
        {
            var input = stages[^1];
            var detect = Convolution($"{name}.{block}.detect", side: 3, input.Channels);
            var respond = Convolution($"{name}.{block}.respond", side: 3, detect.Outputs);
            Require(detect.Bias?.Length == detect.Outputs && respond.Outputs == input.Channels, $"{name}.{block}");
            stages.Add(new ConvolutionStage(detect, input, residual: null));
            stages.Add(new ConvolutionStage(respond with { Bias = null }, stages[^1], residual: input));
        }
    }

    private Filter Convolution(string name, int side, int? inputs)
    {
        var weights = graph.FloatBytes($"{name}.weight");
        var (outputs, channels) = graph.Shape($"{name}.weight") is [var first, var second, _, _]
            ? (first, second)
            : (0, 0);
        var isWhole =
            outputs > 0 && channels > 0 && weights.Length == (double)outputs * channels * side * side * sizeof(float);
        Require(isWhole && channels == (inputs ?? channels), name);
        var bias = graph.Floats($"{name}.bias");
        return new Filter((int)outputs, (int)channels, side, weights, bias.Length == outputs ? bias : null);
    }
}
