using Apnp.Kernels;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Interop;

/// <summary>A denoiser that reads a workspace's input and writes its z.</summary>
internal interface IBoundDenoiser : IDisposable
{
    /// <summary>Step 0 starts with an empty memory. Long passes call <paramref name="partDone"/> with the share that is done.</summary>
    void Run(int step, Action<double> partDone);
}

/// <summary>A model that ONNX Runtime executes. A file at fault throws <see cref="InvalidDataException"/>.</summary>
internal sealed class OnnxModel : IModel
{
    public OnnxModel(Func<SessionOptions, InferenceSession> open, int threads, SharedCudaContext? cuda)
    {
        OnnxEnvironment.Start();
        Cuda = cuda;
        using var options = NewOptions(threads);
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
    public IBoundDenoiser Bind(IBackend device, Tensors tensors, int tileSize)
    {
        var side = Math.Max(tileSize, 4 * Contract.Reach);
        return device.IsHost && (long)tensors.Height * tensors.Width > (long)side * side
            ? new TiledDenoiser(this, device.Workers, tensors, side)
            : new WholeDenoiser(this, device, tensors);
    }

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
