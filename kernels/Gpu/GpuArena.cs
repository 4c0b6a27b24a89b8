using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;

namespace Apnp.Kernels.Gpu;

/// <summary>The one owner of a plan's device memory.</summary>
internal sealed class GpuArena(Launcher launcher) : IGpuAllocator
{
    private readonly Stack<IDisposable> owned = [];

    public ArrayView<T> Take<T>(long count)
        where T : unmanaged
    {
        try
        {
            var buffer = launcher.Accelerator.Allocate1D<T>(Math.Max(count, 1));
            owned.Push(buffer);
            buffer.MemSetToZero(launcher.Stream);
            return buffer.View;
        }
        catch (CudaException error) when (error.Error == nameof(CudaError.CUDA_ERROR_OUT_OF_MEMORY))
        {
            throw new DeviceMemoryException(error);
        }
    }

    public ArrayView<T> Copy<T>(T[] values)
        where T : unmanaged
    {
        var view = Take<T>(values.Length);
        view.CopyFromCPU(launcher.Stream, values);
        return view;
    }

    public unsafe ArrayView<T> TakeHost<T>(long count)
        where T : unmanaged
    {
        var buffer = CPUMemoryBuffer.Create(launcher.Accelerator, count, sizeof(T));
        owned.Push(buffer);
        try
        {
            owned.Push(launcher.Accelerator.CreatePageLockFromPinned<T>(buffer.NativePtr, count));
        }
        catch (CudaException)
        {
            // WSL and some containers lock only so much. The copies are then slower, and still right.
        }

        return buffer.AsArrayView<T>(0, count);
    }

    public void Dispose()
    {
        launcher.Wait();
        while (owned.TryPop(out var resource))
        {
            resource.Dispose();
        }
    }
}
