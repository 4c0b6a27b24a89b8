using Apnp.Kernels;
using Apnp.Kernels.Network;
using Google.Protobuf;
using Onnx;

namespace Apnp.Interop.Compact;

/// <summary>A compact network that our own kernels execute on the host, without ONNX Runtime.</summary>
internal sealed class CompactModel : IModel
{
    /// <summary>A larger file is not worth parsing twice: no compact network comes near it.</summary>
    private const int LargestFile = 64 << 20;

    /// <summary>The first operator set with today's Slice, Resize and DepthToSpace.</summary>
    private const int OldestOperatorSet = 11;

    private readonly Lazy<CompactNetwork> network;

    private CompactModel(Architecture architecture, ModelContract contract, Dictionary<string, string> metadata)
    {
        Architecture = architecture;
        Contract = contract;
        Metadata = metadata;
        network = new(() => CompactNetwork.Pack(architecture).WarmedUp(contract.Channels));
    }

    public Architecture Architecture { get; }

    public ModelContract Contract { get; }

    public IReadOnlyDictionary<string, string> Metadata { get; }

    /// <inheritdoc cref="Recognise(Stream)"/>
    public static CompactModel? Recognise(string path)
    {
        try
        {
            if (new FileInfo(path).Length is 0 or > LargestFile)
            {
                return null;
            }

            using var file = File.OpenRead(path);
            return Recognise(file);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidDataException($"it cannot be read ({error.Message})", error);
        }
    }

    /// <summary>Null for any other file. ONNX Runtime then either runs it or says what is wrong with it.</summary>
    public static CompactModel? Recognise(Stream file)
    {
        ModelProto model;
        try
        {
            model = ModelProto.Parser.ParseFrom(file);
        }
        catch (InvalidProtocolBufferException)
        {
            return null;
        }

        var isCurrent = model.OpsetImport.Any(set => set.Domain is "" or "ai.onnx" && set.Version >= OldestOperatorSet);
        if (!isCurrent || model.Graph is null || ArchitectureReader.Read(model.Graph) is not { } architecture)
        {
            return null;
        }

        var metadata = new Dictionary<string, string>();
        foreach (var entry in model.MetadataProps)
        {
            metadata[entry.Key] = entry.Value;
        }

        int[] memory = architecture.MemoryChannels > 0 ? [architecture.MemoryChannels] : [];
        var contract = ModelContract.Of(
            [architecture.OutputPlanes + 1, .. memory],
            [architecture.OutputPlanes, .. memory],
            metadata
        );
        return memory is [] || contract.MemoryStride == Architecture.Stride
            ? new(architecture, contract, metadata)
            : null;
    }

    public IBoundDenoiser Bind(IBackend device, Tensors tensors, int tileSize) =>
        new CompactDenoiser(network.Value, Contract.Channels, device.Workers, tensors, tileSize);

    public void Dispose()
    {
        if (network.IsValueCreated)
        {
            network.Value.Dispose();
        }
    }
}
