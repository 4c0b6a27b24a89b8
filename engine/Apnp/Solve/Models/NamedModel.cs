using Apnp.Interop;
using Apnp.Kernels;

namespace Apnp.Solve.Models;

/// <summary>
/// A model whose failures, in loading, binding or running, reach the caller as the library's own exceptions: the
/// file's faults under its name, and the device's as the device's.
/// </summary>
internal sealed class NamedModel : IModel
{
    private readonly string name;

    public NamedModel(string name, Func<IModel> open)
    {
        this.name = name;
        try
        {
            Executor = open();
        }
        catch (Exception error) when (Translate(error) is { } translated)
        {
            throw translated;
        }
    }

    /// <summary>The model itself.</summary>
    public IModel Executor { get; }

    public ModelContract Contract => Executor.Contract;
    public IReadOnlyDictionary<string, string> Metadata => Executor.Metadata;

    public IBoundDenoiser Bind(IBackend device, Tensors tensors, int tileSize)
    {
        try
        {
            return new Denoiser(this, Executor.Bind(device, tensors, tileSize));
        }
        catch (Exception error) when (Translate(error) is { } translated)
        {
            throw translated;
        }
    }

    public void Dispose() => Executor.Dispose();

    private ApnpException? Translate(Exception error) =>
        error switch
        {
            InvalidDataException => new InvalidModelException($"{name}: {error.Message}", error),
            PlatformNotSupportedException => new DeviceUnavailableException(error.Message, error),
            InsufficientMemoryException => new InvalidPictureException(error.Message, error),
            DeviceMemoryException shortage => GpuMemory.RanOut(name, shortage),
            _ => null,
        };

    private sealed class Denoiser(NamedModel owner, IBoundDenoiser denoiser) : IBoundDenoiser
    {
        public void Run(int step, Action<double> partDone)
        {
            try
            {
                denoiser.Run(step, partDone);
            }
            catch (Exception error) when (owner.Translate(error) is { } translated)
            {
                throw translated;
            }
        }

        public void Dispose() => denoiser.Dispose();
    }
}
