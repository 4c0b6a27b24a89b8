using Apnp.Kernels;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Interop;

/// <summary>
/// A model that ONNX Runtime executes. On the CPU, all its denoisers share a session. On CUDA each has its own: a
/// session plans its convolutions again whenever the size changes, and frees its memory and its graphs only as it ends.
/// </summary>
internal sealed class OnnxModel : IModel
{
    private readonly Func<SessionOptions, InferenceSession> open;
    private readonly int threads;
    private readonly ICudaContext? cuda;

    /// <summary>On CUDA, the first denoiser takes it over.</summary>
    private InferenceSession? session;

    /// <summary>Loads a model, and checks it against the contract.</summary>
    /// <exception cref="InvalidDataException">The file is at fault.</exception>
    /// <exception cref="PlatformNotSupportedException">The device is.</exception>
    /// <exception cref="DeviceMemoryException">The GPU has no room for the weights.</exception>
    public OnnxModel(Func<SessionOptions, InferenceSession> open, int threads, ICudaContext? cuda)
    {
        OnnxEnvironment.Start();
        this.open = open;
        this.threads = threads;
        this.cuda = cuda;
        session = OpenSession();
        try
        {
            Metadata = session.ModelMetadata.CustomMetadataMap;
            Contract = ModelContract.Read(session, Metadata);
        }
        catch
        {
            session.Dispose();
            throw;
        }
    }

    public ModelContract Contract { get; }
    public IReadOnlyDictionary<string, string> Metadata { get; }

    public IBoundDenoiser Bind(IBackend device, Tensors tensors, int tileSize)
    {
        var minSide = Tiling.MinSide(Contract.Reach);
        if (device is not IGpuBackend gpu)
        {
            return BindAtSide(device, tensors, Math.Max(tileSize, minSide));
        }

        // Only a pass shows what a network and cuDNN really take, so the tiles shrink until one succeeds.
        var side = GpuTileBudget.FirstSide(Contract, tensors, tileSize, gpu.FreeBytes);
        while (true)
        {
            try
            {
                return BindAtSide(device, tensors, side);
            }
            catch (DeviceMemoryException) when (side > minSide)
            {
                side = Math.Max(side / 2, minSide);
            }
        }
    }

    public void Dispose() => session?.Dispose();

    /// <summary>No pass takes more pixels than a square of this side has.</summary>
    private IBoundDenoiser BindAtSide(IBackend device, Tensors tensors, int side)
    {
        var bound = new BoundSession(SessionForDenoiser(), Contract, device, cuda);
        try
        {
            IBoundDenoiser denoiser =
                tensors.Pixels <= (long)side * side
                    ? new WholeDenoiser(bound, tensors)
                    : new TiledDenoiser(bound, device.NewBlockMover(), tensors, side);
            if (cuda is not null)
            {
                bound.WarmUp();
            }

            return denoiser;
        }
        catch
        {
            bound.Dispose();
            throw;
        }
    }

    private InferenceSession SessionForDenoiser() =>
        cuda is null ? session! : Interlocked.Exchange(ref session, null) ?? OpenSession();

    private InferenceSession OpenSession()
    {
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
            return open(options);
        }
        catch (OnnxRuntimeException error)
        {
            throw OnnxErrors.OfLoading(error, onCuda: cuda is not null);
        }
    }
}
