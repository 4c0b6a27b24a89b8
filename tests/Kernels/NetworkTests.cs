using System.Numerics;
using Apnp.Interop;
using Apnp.Interop.Compact;
using Apnp.Kernels;
using Apnp.Kernels.Network;
using Apnp.Kernels.Simd;
using Apnp.Solve.Models;
using Google.Protobuf;
using Onnx;

namespace Apnp.Tests.Kernels;

/// <summary>Our executor for the compact networks, against ONNX Runtime.</summary>
public class NetworkTests
{
    private const int Steps = 2;
    private const int WholePicture = 4096;

    private static readonly string[] Networks = ["fast", "live", "gradient", "image", "narrowed"];

    /// <summary>One tile; every overhang of a tile at each level; and many strips.</summary>
    private static readonly (int Width, int Height)[] Sizes = [(8, 8), (16, 24), (216, 8), (104, 80), (24, 296)];

    private static readonly Dictionary<string, Action<GraphProto>> Changes = new()
    {
        ["another activation"] = graph => First(graph, "Relu").OpType = "Softplus",
        ["another saturation"] = graph => First(graph, "Tanh").OpType = "Softsign",
        ["a product for a sum"] = graph => First(graph, "Add").OpType = "Mul",
        ["an operation of another domain"] = graph => First(graph, "Conv").Domain = "custom",
        ["padding on one side"] = graph => Attribute(First(graph, "Conv"), "pads").Ints[0] = 2,
        ["dilation"] = graph => Attribute(First(graph, "Conv"), "dilations").Ints[1] = 2,
        ["a bias in the head"] = graph => First(graph, "Conv").Input.Add(graph.Initializer[0].Name),
        ["linear upsampling"] = graph => SetText(First(graph, "Resize"), "mode", "linear"),
        ["another pixel shuffle"] = graph => SetText(First(graph, "DepthToSpace"), "mode", "DCR"),
        ["the memory taken from elsewhere"] = graph => graph.Node[^1].Input[0] = First(graph, "Add").Output[0],
        ["a cycle"] = graph => First(graph, "Add").Input[0] = First(graph, "Add").Output[0],
        ["weights that are cut short"] = graph => graph.Initializer[0].RawData = ByteString.CopyFrom(new byte[8]),
        ["a fixed height"] = graph => graph.Input[0].Type.TensorType.Shape.Dim[2].DimValue = 64,
    };

    private static IEnumerable<string> ChangeNames => Changes.Keys;

    [Test]
    public void ItAgreesWithOnnxRuntime([ValueSource(nameof(Networks))] string network)
    {
        var file = FileOf(network);
        using var ours = CompactModel.Recognise(new MemoryStream(file))!;
        using var theirs = new OnnxModel(options => new(file, options), threads: 1, cuda: null);
        using var portable = new CompactNetwork<Vector<float>>(ours.Architecture);
        Assert.That(ours.Contract, Is.EqualTo(theirs.Contract));
        Assert.That(ours.Metadata, Is.EquivalentTo(theirs.Metadata));

        using var device = new SimdDevice(2);
        var channels = ours.Contract.Channels;
        foreach (var (width, height) in Sizes)
        {
            var expected = Denoise(channels, width, height, tensors => theirs.Bind(device, tensors, WholePicture));
            var widest = Denoise(channels, width, height, tensors => ours.Bind(device, tensors, tileSize: 8));
            var narrower = Denoise(channels, width, height, tensors => new CompactDenoiser(
                portable,
                channels,
                device.Workers,
                tensors,
                tileSize: 8
            ));
            Assert.That(widest.Distance(expected), Is.LessThan(1e-5), $"{width} × {height}");
            Assert.That(narrower.Distance(expected), Is.LessThan(1e-5), $"{width} × {height}, with Vector<float>");
        }
    }

    [Test]
    public void NeitherThreadsNorStripsChangeABit()
    {
        using var model = CompactModel.Recognise(new MemoryStream(FileOf("fast")))!;
        Grid With(int threads, int tileSize)
        {
            using var device = new SimdDevice(threads);
            return Denoise(2, 72, 200, tensors => model.Bind(device, tensors, tileSize));
        }

        var whole = With(threads: 1, WholePicture);
        Assert.That(With(threads: 3, WholePicture).Distance(whole), Is.Zero);
        Assert.That(With(threads: 2, tileSize: 8).Distance(whole), Is.Zero);
    }

    [Test]
    public void AnyOtherGraphIsLeftToOnnxRuntime([ValueSource(nameof(ChangeNames))] string change)
    {
        var model = ModelProto.Parser.ParseFrom(FileOf("fast"));
        Assert.That(CompactModel.Recognise(new MemoryStream(model.ToByteArray())), Is.Not.Null);
        Changes[change](model.Graph);
        Assert.That(CompactModel.Recognise(new MemoryStream(model.ToByteArray())), Is.Null);
    }

    [Test]
    public void ABuiltInModelOutlivesTheEngineThatLoadedIt()
    {
        var psf = Psf.Gaussian(1.2);
        var blurred = Scenes.Blurred(24, 24, psf, 2);
        Grid OnANewEngine()
        {
            using var engine = new Engine(new() { Device = Device.Cpu, Threads = 1 });
            return Scenes.Restore(blurred, psf, 2, engine: engine);
        }

        Assert.That(OnANewEngine().Distance(OnANewEngine()), Is.Zero);
    }

    [TestCase(false, "fast", typeof(CompactModel))]
    [TestCase(false, "fast-int8", typeof(OnnxModel))]
    [TestCase(true, "fast", typeof(OnnxModel))]
    public void TheOptionAndTheGraphChooseTheExecutor(bool onnxRuntime, string name, Type expected)
    {
        using var engine = new Engine(
            new()
            {
                Device = Device.Cpu,
                Threads = 1,
                OnnxRuntime = onnxRuntime,
            }
        );
        Assert.That(((NamedModel)engine.Models.BuiltIn(name)).Executor, Is.TypeOf(expected));
    }

    /// <summary>
    /// The output for two pictures with different σ, after a step that fills the memory and a whole frame before it.
    /// </summary>
    private static unsafe Grid Denoise(int channels, int width, int height, Func<Tensors, IBoundDenoiser> bind)
    {
        const int Pictures = 2;
        var area = width * height;
        using var arena = new Arena();
        var input = arena.Take<float>(Pictures * (channels + 1) * area);
        var output = arena.Take<float>(Pictures * channels * area);
        using var denoiser = bind(new Tensors((nint)input, (nint)output, Pictures, height, width));
        for (var picture = 0; picture < Pictures; picture++)
        {
            var noisy = input + picture * (channels + 1) * area;
            ForwardModel.AddNoise(new Span<float>(noisy, channels * area), 0.1f, seed: picture);
            new Span<float>(noisy + channels * area, area).Fill(0.01f + 0.07f * picture);
        }

        denoiser.Run(0, _ => { });
        for (var step = 0; step < Steps; step++)
        {
            denoiser.Run(step, _ => { });
        }

        return Grid.Of(new Span<float>(output, Pictures * channels * area).ToArray(), width);
    }

    private static byte[] FileOf(string network) =>
        network == "narrowed" ? Narrowed(ModelProto.Parser.ParseFrom(FileOf("fast"))) : BuiltInModels.File(network);

    /// <summary>Keeps the first channels of every weight, in numbers that fill no vector.</summary>
    private static byte[] Narrowed(ModelProto model)
    {
        static long Narrow(long channels) => channels > 16 ? channels * 3 / 4 - 3 : channels;

        foreach (var tensor in model.Graph.Initializer)
        {
            var inputs = tensor.Dims.Count > 1 ? tensor.Dims[1] : 1;
            var bytesPerOutput = (int)(tensor.RawData.Length / tensor.Dims[0]);
            var keptPerOutput = (int)(bytesPerOutput / inputs * Narrow(inputs));
            var outputs = tensor.RawData.Chunk(bytesPerOutput).Take((int)Narrow(tensor.Dims[0]));
            tensor.RawData = ByteString.CopyFrom([.. outputs.SelectMany(output => output[..keptPerOutput])]);
            for (var axis = 0; axis < tensor.Dims.Count; axis++)
            {
                tensor.Dims[axis] = Narrow(tensor.Dims[axis]);
            }
        }

        return model.ToByteArray();
    }

    private static NodeProto First(GraphProto graph, string operation) =>
        graph.Node.First(node => node.OpType == operation);

    private static AttributeProto Attribute(NodeProto node, string name) =>
        node.Attribute.Single(attribute => attribute.Name == name);

    private static void SetText(NodeProto node, string name, string text) =>
        Attribute(node, name).S = ByteString.CopyFromUtf8(text);
}
