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
        return Avx512F.IsSupported
            ? new CompactNetwork<Vector512<float>>(architecture)
            : new CompactNetwork<Vector<float>>(architecture);
    }

    /// <summary>Prepares passes over one picture.</summary>
    /// <param name="ends">Ties the network to the picture's planes.</param>
    /// <param name="workers">They share each strip.</param>
    /// <param name="maxPixels">About the most in a strip.</param>
    /// <param name="last">A stage at which to end in place of the tail. Such a pass leaves no memory.</param>
    public abstract NetworkPass Bind(INetworkEnds ends, Workers workers, long maxPixels, Stage? last = null);

    public abstract void Dispose();

    /// <summary>
    /// A denoiser's pass over the smallest picture, so that compiling the kernels falls to planning and not to a frame.
    /// </summary>
    public unsafe CompactNetwork WarmedUp(int channels)
    {
        const int Side = Architecture.CoarsestStride;
        var length = (channels + 1) * Side * Side;
        using var arena = new Arena();
        using var workers = new Workers(1);
        var input = arena.Take<float>(length);
        new Span<float>(input, length).Fill(1);
        var planes = new DenoiserEnds((nint)input, (nint)arena.Take<float>(length), channels, Side, Side);
        using var pass = Bind(planes, workers, maxPixels: Side * Side);
        for (var round = 0; round < pass.Rounds; round++)
        {
            pass.Run(round);
        }

        return this;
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
            var channels = stage is HeadStage ? InputChannels : Padded(stage.Filter.Inputs);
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

    private int InputChannels => Layout.RoundUp(architecture.InputChannels, Architecture.InputMultiple);

    public override NetworkPass Bind(INetworkEnds ends, Workers workers, long maxPixels, Stage? last = null)
    {
        var (width, height) = (ends.Size.Width, ends.Size.Height);
        Debug.Assert(height % Architecture.CoarsestStride == 0 && width % Architecture.CoarsestStride == 0);
        FeatureMap NewMap(int stride, int channels) => new(height / stride, width / stride, channels);

        var input = NewMap(1, InputChannels);
        var memory =
            architecture.MemoryChannels > 0 ? NewMap(Architecture.Stride, Padded(architecture.MemoryChannels)) : null;
        var maps = new Dictionary<Stage, FeatureMap>();
        List<Layer> layers = [ends.NewInputLayer(input)];
        foreach (var stage in architecture.Stages)
        {
            maps[stage] = NewMap(stage.Stride, Padded(stage.Channels));
            layers.Add(NewLayer(stage, maps, input, memory));
            if (stage == last)
            {
                break;
            }
        }

        var tail = (ConvolutionStage)architecture.Stages[^1];
        var remembered =
            memory is null || last is not null ? default((FeatureMap, FeatureMap)?) : (memory, maps[tail.Source]);
        layers.Add(ends.NewOutputLayer(new NetworkOutput(maps[last ?? tail], remembered)));
        return new NetworkPass(layers, memory, workers, maxPixels);
    }

    public override void Dispose() => arena.Dispose();

    private static int Padded(int channels) => Layout.RoundUp(channels, Floats.Count<T>());

    private Layer NewLayer(Stage stage, Dictionary<Stage, FeatureMap> maps, FeatureMap input, FeatureMap? memory)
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
                var head = new Window(input, Side: 4, Stride: 2, Padding: 1);
                return new DirectLayer<T>(filter, memory is null ? [head] : [head, new(memory)], skip: null, output);
        }
    }
}
