using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;

namespace Apnp.Kernels.Gpu;

/// <summary>The one owner of a plan's device memory.</summary>
internal sealed class GpuArena(Launcher launcher) : IDisposable
{
    private readonly List<MemoryBuffer> buffers = [];

    /// <summary>Zeroed, in stream order.</summary>
    public ArrayView<T> Take<T>(long count)
        where T : unmanaged
    {
        var buffer = launcher.Accelerator.Allocate1D<T>(Math.Max(count, 1));
        buffers.Add(buffer);
        buffer.MemSetToZero(launcher.Stream);
        return buffer.View;
    }

    public ArrayView<T> Copy<T>(T[] values)
        where T : unmanaged
    {
        var view = Take<T>(values.Length);
        view.CopyFromCPU(launcher.Stream, values);
        return view;
    }

    /// <summary>Page-locked host memory: only from that does a copy leave the host free.</summary>
    public ArrayView<float> TakeHost(long count)
    {
        var buffer = CPUMemoryBuffer.CreatePageLocked(launcher.Accelerator, count, sizeof(float));
        buffers.Add(buffer);
        return buffer.AsArrayView<float>(0, count);
    }

    public void Dispose()
    {
        launcher.Stream.Synchronize();
        buffers.ForEach(buffer => buffer.Dispose());
    }
}
