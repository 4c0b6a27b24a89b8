using System.Globalization;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Apnp.Interop;

/// <summary>A session's inputs and outputs, tied once to memory that the engine owns.</summary>
internal sealed class Binding : IDisposable
{
    private static int lastGraphId;

    private readonly InferenceSession session;
    private readonly OrtIoBinding io;
    private readonly RunOptions run = new();
    private readonly List<OrtValue> values = [];

    public Binding(OnnxModel model, Tensors tensors, nint memory, nint nextMemory)
    {
        var contract = model.Contract;
        using var onCuda = model.Cuda is null
            ? null
            : new OrtMemoryInfo(
                "Cuda",
                OrtAllocatorType.DeviceAllocator,
                SharedCudaContext.Ordinal,
                OrtMemType.Default
            );

        long[] Shape(int channels, int stride) =>
            [tensors.Planes, channels, tensors.Height / stride, tensors.Width / stride];

        OrtValue Wrap(nint address, long[] shape)
        {
            var bytes = shape.Aggregate((long)sizeof(float), (product, length) => product * length);
            values.Add(
                OrtValue.CreateTensorValueWithData(
                    onCuda ?? OrtMemoryInfo.DefaultInstance,
                    TensorElementType.Float,
                    shape,
                    address,
                    bytes
                )
            );
            return values[^1];
        }

        var (inputShape, memoryShape) = (
            Shape(contract.Channels + 1, 1),
            Shape(contract.MemoryChannels, contract.MemoryStride)
        );
        session = model.Session;
        io = session.CreateIoBinding();
        io.BindInput(session.InputNames[0], Wrap(tensors.Input, inputShape));
        io.BindOutput(session.OutputNames[0], Wrap(tensors.Output, Shape(contract.Channels, 1)));
        if (contract.MemoryChannels > 0)
        {
            io.BindInput(session.InputNames[1], Wrap(memory, memoryShape));
            io.BindOutput(session.OutputNames[1], Wrap(nextMemory, memoryShape));
        }

        if (model.Cuda is not null)
        {
            run.AddRunConfigEntry("disable_synchronize_execution_providers", "1"); // the one stream keeps the order
        }

        if (model.Cuda is { UsesGraphs: true })
        {
            // A captured graph holds its addresses, so each binding needs its own.
            run.AddRunConfigEntry(
                "gpu_graph_id",
                Interlocked.Increment(ref lastGraphId).ToString(CultureInfo.InvariantCulture)
            );
        }
    }

    public static long MemoryLength(ModelContract contract, Tensors tensors) =>
        (long)tensors.Planes
        * contract.MemoryChannels
        * (tensors.Height / contract.MemoryStride)
        * (tensors.Width / contract.MemoryStride);

    public void Run()
    {
        try
        {
            session.RunWithBinding(run, io);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InvalidDataException(
                $"it failed to run; it must take any height and width that are multiples of 8 ({error.Message})",
                error
            );
        }
    }

    public void Dispose()
    {
        io.Dispose();
        run.Dispose();
        values.ForEach(value => value.Dispose());
    }
}
