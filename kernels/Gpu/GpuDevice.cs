using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;

namespace Apnp.Kernels.Gpu;

/// <summary>The ILGPU back end, on any accelerator.</summary>
/// <param name="kernels">The accelerator, with what has been compiled for it.</param>
/// <param name="stream">Where all work goes.</param>
/// <param name="groupSize">Threads in a group, at most <see cref="Kernels.LargestGroup"/>.</param>
/// <param name="owned">What to dispose of with the device, in order.</param>
internal sealed class GpuDevice(
    KernelCache kernels,
    AcceleratorStream stream,
    int groupSize,
    params IDisposable[] owned
) : IGpuBackend
{
    /// <summary>The area of the largest pass that a denoiser makes by default.</summary>
    private const long MaxBatchPixels = 2048 * 2048;

    /// <summary>Twice what a pixel of a batch takes in the workspace and in a built-in denoiser.</summary>
    private const int BatchBytesPerPixel = 1000;

    public Launcher Launcher { get; } = new(kernels, stream, groupSize);

    public Workers Workers { get; } = new(1);

    public bool IsHost => kernels.Accelerator.AcceleratorType == AcceleratorType.CPU;

    /// <summary>Unlimited on an accelerator other than CUDA, which does not tell.</summary>
    public long FreeBytes => kernels.Accelerator is CudaAccelerator cuda ? cuda.GetFreeMemory() : long.MaxValue;

    /// <summary>
    /// Everything is inlined, so that the compiler knows which views are of shared memory. ILGPU's own cache is off,
    /// since <see cref="KernelCache"/> decides how long a kernel lives.
    /// </summary>
    public static Context.Builder NewContext() =>
        Context
            .Create()
            .EnableAlgorithms()
            .Inlining(InliningMode.Aggressive)
            .Optimize(OptimizationLevel.O1)
            .Caching(CachingMode.NoKernelCaching);

    /// <summary>A device that has an accelerator to itself, and disposes of it and of its context.</summary>
    public static GpuDevice Owning(Accelerator accelerator, int groupSize)
    {
        var kernels = new KernelCache(accelerator);
        return new GpuDevice(kernels, accelerator.DefaultStream, groupSize, kernels, accelerator, accelerator.Context);
    }

    /// <summary>
    /// ILGPU's CPU accelerator. Its barriers are between real threads, so groups of one are by far the quickest.
    /// </summary>
    public static GpuDevice Emulated(int groupSize = 1)
    {
        var device = new CPUDevice(
            numThreadsPerWarp: Math.Max(groupSize, 2),
            numWarpsPerMultiprocessor: 1,
            numMultiprocessors: 1
        );
        var context = NewContext().CPU(device).ToContext();
        return Owning(device.CreateCPUAccelerator(context, CPUAcceleratorMode.Parallel), groupSize);
    }

    public long MinBytes(Layout layout)
    {
        using var tally = new MemoryTally();
        using var workspace = new GpuWorkspace(layout with { Batch = 1 }, Launcher, tally);
        return tally.Bytes;
    }

    public Workspace Plan(Layout layout) =>
        InNewArena(arena =>
        {
            var workspace = new GpuWorkspace(layout with { Batch = BatchFor(layout) }, Launcher, arena);
            workspace.CompileKernels();
            return workspace;
        });

    public Fourier PlanFourier(int width, int height) =>
        InNewArena(arena => new GpuFourier(width, height, Launcher, arena));

    public IDeviceMemory Allocate(long count) => new Memory(new GpuArena(Launcher), count);

    public IBlockMover NewBlockMover() => new GpuBlockMover(Launcher);

    public void Dispose()
    {
        Workers.Dispose();
        Array.ForEach(owned, resource => resource.Dispose());
    }

    /// <summary>
    /// Small planes are solved together, to fill the device. Large ones fill it alone, and its memory too.
    /// </summary>
    private int BatchFor(Layout layout)
    {
        var most = Math.Min(MaxBatchPixels, FreeBytes / BatchBytesPerPixel) / layout.PaddedArea;
        if (layout.Batch <= most)
        {
            return layout.Batch;
        }

        // The brightness planes and the chroma planes must each make whole batches.
        var batch = (int)Math.Max(most, 1);
        while (layout.Batch % batch != 0 || layout.Planes % batch != 0)
        {
            batch--;
        }

        return batch;
    }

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
        public nint Address { get; } = arena.Take<float>(count).Address();

        public void Dispose() => arena.Dispose();
    }
}
