using Apnp.Kernels;
using Apnp.Kernels.Simd;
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
    /// <summary>What the built-in networks' activations take of ONNX Runtime's arena. A larger network makes it grow.</summary>
    private const int ActivationBytesPerPixel = 200;

    private long pixelsWithRoom;

    public OnnxModel(Func<SessionOptions, InferenceSession> open, int threads, SharedCudaContext? cuda)
    {
        OnnxEnvironment.Start();
        Cuda = cuda;
        using var options = new SessionOptions
        {
            IntraOpNumThreads = threads,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL, // errors come back as exceptions
            EnableMemoryPattern = false, // it would allocate everything a second time on the second pass
        };
        options.AddSessionConfigEntry("session.force_spinning_stop", "1"); // the kernels' threads run next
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
        var tensors = new Tensors(workspace.DenoiserInput, workspace.DenoiserOutput, planes, workspace.Layout.PaddedHeight, workspace.Layout.PaddedWidth);
        var side = Math.Max(tileSize, 4 * Contract.Reach);
        return device.IsHost && (long)tensors.Height * tensors.Width > (long)side * side
            ? new TiledDenoiser(this, device.Workers, tensors, side)
            : new WholeDenoiser(this, device, tensors);
    }

    /// <summary>The arena keeps what is freed, so a first pass on the CPU finds its pages ready.</summary>
    public void MakeRoomFor(long pixels)
    {
        if (Cuda is null && pixels > Volatile.Read(ref pixelsWithRoom))
        {
            Volatile.Write(ref pixelsWithRoom, pixels);
            using var allocator = new OrtAllocator(Session, OrtMemoryInfo.DefaultInstance);
            using var block = allocator.Allocate((uint)Math.Min(pixels * ActivationBytesPerPixel, int.MaxValue));
            Pages.Touch(block.DangerousGetHandle(), block.Size);
        }
    }

    public void Dispose() => Session.Dispose();
}

/// <summary>Where a denoiser's input [planes, c + 1, height, width] and output [planes, c, height, width] lie.</summary>
internal readonly record struct Tensors(nint Input, nint Output, int Planes, int Height, int Width);
