using Google.Protobuf;
using Onnx;

namespace Apnp.Perf.Speed;

/// <summary>DPIR's grey DRUNet at full size, with random weights: the peer that speed is measured against.</summary>
internal sealed class DruNet
{
    private const int BlocksPerLevel = 4;
    private const int InnermostWidth = 512;

    private readonly GraphProto graph = new() { Name = "drunet" };
    private readonly Random random = new(1);

    /// <summary>For one size, at which ONNX Runtime is at its quickest.</summary>
    public static void Write(string path, int width, int height)
    {
        var network = new DruNet();
        var head = network.Convolve("input", 2, 64, 3);
        var output = network.Convolve(network.Node("Add", network.Level(head, 64), head), 64, 1, 3);
        network.graph.Input.Add(Tensor("input", 2, width, height));
        network.graph.Output.Add(Tensor(output, 1, width, height));
        var model = new ModelProto
        {
            IrVersion = 8,
            OpsetImport = { new OperatorSetIdProto { Version = 17 } },
            Graph = network.graph,
        };
        File.WriteAllBytes(path, model.ToByteArray());
    }

    private static ValueInfoProto Tensor(string name, int channels, int width, int height)
    {
        int[] lengths = [1, channels, height, width];
        var tensor = new TypeProto.Types.Tensor
        {
            ElemType = (int)TensorProto.Types.DataType.Float,
            Shape = new()
            {
                Dim = { lengths.Select(length => new TensorShapeProto.Types.Dimension { DimValue = length }) },
            },
        };
        return new()
        {
            Name = name,
            Type = new() { TensorType = tensor },
        };
    }

    private string Level(string x, int width)
    {
        x = Blocks(x, width);
        if (width == InnermostWidth)
        {
            return x;
        }

        var down = Convolve(x, width, 2 * width, 2);
        var inner = Node("Add", Level(down, 2 * width), down);
        return Blocks(Convolve(inner, 2 * width, width, 2, "ConvTranspose"), width);
    }

    private string Blocks(string x, int width)
    {
        for (var block = 0; block < BlocksPerLevel; block++)
        {
            var hidden = Node("Relu", Convolve(x, width, width, 3));
            x = Node("Add", x, Convolve(hidden, width, width, 3));
        }

        return x;
    }

    /// <summary>A side of 3 is padded; a side of 2 has stride 2.</summary>
    private string Convolve(string x, int inputs, int outputs, int side, string operation = "Conv")
    {
        var weights = new TensorProto
        {
            Name = $"w{graph.Initializer.Count}",
            DataType = (int)TensorProto.Types.DataType.Float,
            Dims = { operation == "Conv" ? outputs : inputs, operation == "Conv" ? inputs : outputs, side, side },
            FloatData =
            {
                Enumerable
                    .Range(0, inputs * outputs * side * side)
                    .Select(_ => (2 * random.NextSingle() - 1) / MathF.Sqrt(inputs * side * side)),
            },
        };
        graph.Initializer.Add(weights);
        var result = Node(operation, x, weights.Name);
        graph
            .Node[^1]
            .Attribute.Add(
                new AttributeProto
                {
                    Name = side == 3 ? "pads" : "strides",
                    Type = AttributeProto.Types.AttributeType.Ints,
                    Ints = { side == 3 ? new long[] { 1, 1, 1, 1 } : [2, 2] },
                }
            );
        return result;
    }

    private string Node(string operation, params string[] inputs)
    {
        graph.Node.Add(
            new NodeProto
            {
                OpType = operation,
                Input = { inputs },
                Output = { $"t{graph.Node.Count}" },
            }
        );
        return graph.Node[^1].Output[0];
    }
}
