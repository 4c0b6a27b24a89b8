using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;

namespace Apnp.Kernels.Gpu;

/// <summary>The ILGPU back end, on any accelerator. It disposes of <c>owned</c>, in order.</summary>
internal sealed class GpuDevice(
    Accelerator accelerator,
    AcceleratorStream stream,
    int groupSize,
    params IDisposable[] owned
) : IBackend
{
    public Launcher Launcher { get; } = new(accelerator, stream, groupSize);

    public Workers Workers { get; } = new(1);

    public bool IsHost => accelerator.AcceleratorType == AcceleratorType.CPU;

    /// <summary>Everything is inlined, so that the compiler knows which views are of shared memory.</summary>
    public static Context.Builder NewContext() =>
        Context.Create().EnableAlgorithms().Inlining(InliningMode.Aggressive).Optimize(OptimizationLevel.O1);

    /// <summary>ILGPU's CPU accelerator. Its barriers are between real threads, so groups of one are by far the quickest.</summary>
    public static GpuDevice Emulated(int groupSize = 1)
    {
        var device = new CPUDevice(
            numThreadsPerWarp: Math.Max(groupSize, 2),
            numWarpsPerMultiprocessor: 1,
            numMultiprocessors: 1
        );
        var context = NewContext().CPU(device).ToContext();
        var accelerator = device.CreateCPUAccelerator(context, CPUAcceleratorMode.Parallel);
        return new GpuDevice(accelerator, accelerator.DefaultStream, groupSize, accelerator, context);
    }

    public Workspace Plan(Layout layout) => InNewArena(arena => new GpuWorkspace(layout, Launcher, arena));

    public Fourier PlanFourier(int width, int height) =>
        InNewArena(arena => new GpuFourier(width, height, Launcher, arena));

    public IDeviceMemory Allocate(long count) => new Memory(new GpuArena(Launcher), count);

    public void Dispose()
    {
        Workers.Dispose();
        Launcher.Dispose();
        Array.ForEach(owned, resource => resource.Dispose());
    }

    /// <summary>The address of a whole buffer.</summary>
    public static nint AddressOf(ArrayView<float> view) => ((IArrayView)view).Buffer.NativePtr;

    private T InNewArena<T>(Func<GpuArena, T> create)
    {
        var arena = new GpuArena(Launcher);
        try
        {
            return create(arena);
        }
        catch
        {
            arena.Dispose(); // device memory that ran out must not wait for a finaliser
            throw;
        }
    }

    private sealed class Memory(GpuArena arena, long count) : IDeviceMemory
    {
        public nint Address { get; } = AddressOf(arena.Take<float>(count));

        public void Dispose() => arena.Dispose();
    }
}
