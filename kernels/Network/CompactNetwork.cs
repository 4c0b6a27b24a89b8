using System.Diagnostics;
using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Apnp.Kernels.Network;

/// <summary>A compact network's weights, packed for this processor. Passes on any thread may share it.</summary>
internal abstract class CompactNetwork : IDisposable
{
    /// <summary>With the widest vectors that the processor has.</summary>
    public static CompactNetwork Pack(Architecture architecture)
    {
        CompactNetwork network = Avx512F.IsSupported
            ? new CompactNetwork<Vector512<float>>(architecture)
            : new CompactNetwork<Vector<float>>(architecture);
        network.WarmUp(architecture.Channels);
        return network;
    }

    /// <summary>Prepares passes over one picture, in strips of at most about <paramref name="maxPixels"/>.</summary>
    public abstract NetworkPass Bind(Planes planes, Workers workers, long maxPixels);

    public abstract void Dispose();

    /// <summary>
    /// A pass over the smallest picture, so that compiling the kernels falls to planning and not to a frame.
    /// </summary>
    private unsafe void WarmUp(int channels)
    {
        const int Side = Architecture.CoarsestStride;
        var length = (channels + 1) * Side * Side;
        using var arena = new Arena();
        using var workers = new Workers(1);
        var input = arena.Take<float>(length);
        new Span<float>(input, length).Fill(1);
        var planes = new Planes((nint)input, (nint)arena.Take<float>(length), channels, Side, Side);
        using var pass = Bind(planes, workers, maxPixels: Side * Side);
        for (var round = 0; round < pass.Rounds; round++)
        {
            pass.Run(round);
        }
    }
}

/// <summary>A <see cref="CompactNetwork"/> for one width of vector.</summary>
internal sealed unsafe class CompactNetwork<T> : CompactNetwork
    where T : unmanaged
{
    private readonly Arena arena = new();
    private readonly Architecture architecture;
    private readonly Dictionary<Stage, PackedFilter> filters = [];

    public CompactNetwork(Architecture architecture)
    {
        this.architecture = architecture;
        var length = 0L;
        foreach (var stage in architecture.Stages)
        {
            var channels =
                stage is HeadStage ? EdgeLayer.MapChannels(architecture.Channels) : Padded(stage.Filter.Inputs);
            filters[stage] = new PackedFilter(stage, channels, Floats.Count<T>());
            length += filters[stage].Length;
        }

        // One block, which fills its huge pages.
        var memory = (T*)arena.Take<float>(length * Floats.Count<T>());
        foreach (var stage in architecture.Stages)
        {
            filters[stage].Fill(memory);
            memory += filters[stage].Length;
        }
    }

    public override NetworkPass Bind(Planes planes, Workers workers, long maxPixels)
    {
        Debug.Assert(planes.Channels == architecture.Channels);
        Debug.Assert(
            planes.Height % Architecture.CoarsestStride == 0 && planes.Width % Architecture.CoarsestStride == 0
        );
        FeatureMap NewMap(int stride, int channels) => new(planes.Height / stride, planes.Width / stride, channels);

        var edges = NewMap(1, EdgeLayer.MapChannels(architecture.Channels));
        var memory =
            architecture.MemoryChannels > 0 ? NewMap(Architecture.Stride, Padded(architecture.MemoryChannels)) : null;
        var maps = new Dictionary<Stage, FeatureMap>();
        List<Layer> layers = [new EdgeLayer(planes, edges)];
        foreach (var stage in architecture.Stages)
        {
            maps[stage] = NewMap(stage.Stride, Padded(stage.Channels));
            layers.Add(NewLayer(stage, maps, edges, memory));
        }

        var tail = (ConvolutionStage)architecture.Stages[^1];
        layers.Add(new CleanLayer<T>(planes, maps[tail], maps[tail.Source], memory));
        return new NetworkPass(layers, memory, workers, maxPixels);
    }

    public override void Dispose() => arena.Dispose();

    private static int Padded(int channels) => Layout.RoundUp(channels, Floats.Count<T>());

    private Layer NewLayer(Stage stage, Dictionary<Stage, FeatureMap> maps, FeatureMap edges, FeatureMap? memory)
    {
        var filter = filters[stage];
        var output = maps[stage];
        switch (stage)
        {
            case ConvolutionStage convolution:
                var residual = convolution.Residual is null ? null : maps[convolution.Residual];
                return new WinogradLayer<T>(filter, maps[convolution.Source], residual, output);
            case DownStage down:
                return new DirectLayer<T>(filter, [new(maps[down.Source], Side: 2, Stride: 2)], skip: null, output);
            case UpStage up:
                return new DirectLayer<T>(filter, [new(maps[up.Source])], maps[up.Skip], output);
            default:
                var head = new Window(edges, Side: 4, Stride: 2, Padding: 1);
                return new DirectLayer<T>(filter, memory is null ? [head] : [head, new(memory)], skip: null, output);
        }
    }
}
