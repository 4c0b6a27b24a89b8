using Google.Protobuf;
using Onnx;

namespace Apnp.Tests.Support;

/// <summary>ONNX denoisers small enough to write out again in doubles.</summary>
internal static class TinyModels
{
    /// <summary>[output, input]. Channels, signs and σ all count differently, so that a swap shows.</summary>
    private static readonly float[][] Linear =

        [
            [0.8f, 0.07f, 0.02f],
            [-0.04f, 0.65f, -0.03f],
        ],
        Rectified =

        [
            [0.1f, -0.06f, -0.05f],
            [0.03f, -0.15f, 0.04f],
        ];

    /// <summary>clean = Linear · planes + relu(Rectified · planes).</summary>
    public static Grid[] Denoise(Grid[] noisy, double sigma)
    {
        double Mix(float[] weights, int i, int j) =>
            noisy.Select((plane, channel) => weights[channel] * plane[i, j]).Sum() + weights[2] * sigma;

        return
        [
            .. noisy.Select(
                (plane, channel) =>
                    new Grid(plane.Width, plane.Height, (i, j) =>
                        Mix(Linear[channel], i, j) + Math.Max(Mix(Rectified[channel], i, j), 0)
                    )
            ),
        ];
    }

    public static string Write(string path, int channels, Action<ModelProto>? change = null)
    {
        TensorProto Weights(string name, float[][] rows) =>
            new()
            {
                Name = name,
                DataType = (int)TensorProto.Types.DataType.Float,
                Dims = { channels, channels + 1, 1, 1 },
                FloatData =
                {
                    Enumerable
                        .Range(0, channels)
                        .SelectMany(row =>
                            Enumerable
                                .Range(0, channels)
                                .Select(column => rows[row % 2][column % 2])
                                .Append(rows[row % 2][2])
                        ),
                },
            };

        var model = new ModelProto
        {
            IrVersion = 8,
            OpsetImport = { new OperatorSetIdProto { Version = 17 } },
            Graph = new GraphProto
            {
                Name = "tiny",
                Input = { Tensor("any name", channels + 1) },
                Output = { Tensor("another", channels) },
                Initializer = { Weights("linear", Linear), Weights("rectified", Rectified) },
                Node =
                {
                    Node("Conv", "a", "any name", "linear"),
                    Node("Conv", "b", "any name", "rectified"),
                    Node("Relu", "c", "b"),
                    Node("Add", "another", "a", "c"),
                },
            },
        };
        change?.Invoke(model);
        File.WriteAllBytes(path, model.ToByteArray());
        return path;
    }

    public static void ToHalfPrecision(ModelProto model)
    {
        foreach (var tensor in model.Graph.Input.Concat(model.Graph.Output))
        {
            tensor.Type.TensorType.ElemType = (int)TensorProto.Types.DataType.Float16;
        }

        foreach (var weights in model.Graph.Initializer)
        {
            weights.DataType = (int)TensorProto.Types.DataType.Float16;
            weights.Int32Data.AddRange(
                weights.FloatData.Select(value => (int)BitConverter.HalfToUInt16Bits((Half)value))
            );
            weights.FloatData.Clear();
        }
    }

    public static Action<ModelProto> WithMetadata(string key, string value) =>
        model => model.MetadataProps.Add(new StringStringEntryProto { Key = key, Value = value });

    public static NodeProto Node(string operation, string output, params string[] inputs) =>
        new()
        {
            OpType = operation,
            Input = { inputs },
            Output = { output },
        };

    private static ValueInfoProto Tensor(string name, int channels)
    {
        var shape = new TensorShapeProto();
        shape.Dim.AddRange([
            new() { DimParam = "N" },
            new() { DimValue = channels },
            new() { DimParam = "H" },
            new() { DimParam = "W" },
        ]);
        return new()
        {
            Name = name,
            Type = new TypeProto
            {
                TensorType = new TypeProto.Types.Tensor
                {
                    ElemType = (int)TensorProto.Types.DataType.Float,
                    Shape = shape,
                },
            },
        };
    }
}
