using Apnp.Kernels;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Interop;

/// <summary>A denoiser that reads a workspace's input and writes its z.</summary>
internal interface IBoundDenoiser : IDisposable
{
    /// <summary>Step 0 starts with an empty memory. Long passes call <paramref name="partDone"/> with the share that is done.</summary>
    void Run(int step, Action<double> partDone);
}

/// <summary>A loaded ONNX file. Plans on any thread may share it. A file at fault throws <see cref="InvalidDataException"/>.</summary>
internal sealed class OnnxModel : IDisposable
{
    private readonly SizedSessions? sized;

    /// <summary>A model that <paramref name="isQuickToOpen"/> gets a session of its own for each size.</summary>
    public OnnxModel(
        Func<SessionOptions, InferenceSession> open,
        int threads,
        SharedCudaContext? cuda,
        bool isQuickToOpen = false
    )
    {
        OnnxEnvironment.Start();
        Cuda = cuda;
        sized = isQuickToOpen && cuda is null ? new SizedSessions(open, () => NewOptions(threads)) : null;
        using var options = NewOptions(sized is null ? threads : 1);
        if (sized is not null)
        {
            options.GraphOptimizationLevel = GraphOptimizationLevel.ORT_DISABLE_ALL; // this session is only asked about the model
        }

        cuda?.AppendProvider(options);
        try
        {
            Session = open(options);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InvalidDataException($"ONNX Runtime cannot load it as an ONNX model ({error.Message})", error);
        }

        try
        {
            Metadata = Session.ModelMetadata.CustomMetadataMap;
            Contract = ModelContract.Read(Session, Metadata);
        }
        catch
        {
            Session.Dispose();
            throw;
        }
    }

    public InferenceSession Session { get; }
    public SharedCudaContext? Cuda { get; }
    public ModelContract Contract { get; }
    public IReadOnlyDictionary<string, string> Metadata { get; }

    /// <summary>On the host, a picture larger than a tile of side <paramref name="tileSize"/> goes through in tiles.</summary>
    public IBoundDenoiser Bind(IBackend device, Workspace workspace, int planes, int tileSize)
    {
        var tensors = new Tensors(
            workspace.DenoiserInput,
            workspace.DenoiserOutput,
            planes,
            workspace.Layout.PaddedHeight,
            workspace.Layout.PaddedWidth
        );
        var side = Math.Max(tileSize, 4 * Contract.Reach);
        return device.IsHost && (long)tensors.Height * tensors.Width > (long)side * side
            ? new TiledDenoiser(this, device.Workers, tensors, side)
            : new WholeDenoiser(this, device, tensors);
    }

    /// <summary>A session for inputs of these shapes, until <see cref="Return"/>.</summary>
    public InferenceSession Rent(long[][] shapes) =>
        sized?.Rent(
            Session
                .InputNames.Zip(shapes)
                .SelectMany(input => Session.InputMetadata[input.First].SymbolicDimensions.Zip(input.Second))
                .Where(axis => axis.First.Length > 0),
            pixels: shapes[0][0] * shapes[0][2] * shapes[0][3]
        )
        ?? Session;

    public void Return(InferenceSession session) => sized?.Return(session);

    public void Dispose() => Session.Dispose();

    private static SessionOptions NewOptions(int threads)
    {
        var options = new SessionOptions
        {
            IntraOpNumThreads = threads,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL, // errors come back as exceptions
            EnableMemoryPattern = false, // it would allocate everything a second time on the second pass
        };
        options.AddSessionConfigEntry("session.force_spinning_stop", "1"); // the kernels' threads run next
        return options;
    }
}

/// <summary>Where a denoiser's input [planes, c + 1, height, width] and output [planes, c, height, width] lie.</summary>
internal readonly record struct Tensors(nint Input, nint Output, int Planes, int Height, int Width);
