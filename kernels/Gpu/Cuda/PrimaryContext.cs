using System.Runtime.CompilerServices;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace Apnp.Kernels.Gpu;

/// <summary>
/// ILGPU in the device's primary context, which ONNX Runtime and the caller use too. It is the only context that we
/// ever hold: a GPU in exclusive mode allows one, and each costs hundreds of megabytes. All engines share it, and its
/// compiled kernels, until the last of them lets go.
/// </summary>
internal static class PrimaryContext
{
    private static readonly Lock Counting = new();

    // Never disposed of, since ILGPU would then destroy the context. It holds nothing of the driver's between users.
    private static CudaAccelerator? accelerator;
    private static KernelCache? kernels;
    private static int users;

    /// <summary>Each call needs its <see cref="Release"/>.</summary>
    public static KernelCache Retain()
    {
        lock (Counting)
        {
            if (kernels is null)
            {
                accelerator ??= AcceleratorWithoutContext(CudaDriver.Device());
                SetContext(accelerator, CudaDriver.RetainPrimaryContext());
                kernels = new KernelCache(accelerator);
            }

            users++;
            return kernels;
        }
    }

    /// <summary>The context must be current.</summary>
    public static void Release()
    {
        lock (Counting)
        {
            if (--users > 0)
            {
                return;
            }

            try
            {
                kernels!.Dispose();
            }
            finally
            {
                kernels = null;
                CudaDriver.ReleasePrimaryContext();
            }
        }
    }

    /// <summary>
    /// What ILGPU's constructor does, but for creating a context. It offers no way to adopt one, so this reaches for
    /// its private members, and is why its version is pinned. It also skips ILGPU's search for devices, which throws
    /// the second time that it runs on WSL.
    /// </summary>
    private static CudaAccelerator AcceleratorWithoutContext(int deviceHandle)
    {
        var device = Describe(deviceHandle);
        var compiler = GpuDevice.NewContext().ToContext();
        var created = (CudaAccelerator)RuntimeHelpers.GetUninitializedObject(typeof(CudaAccelerator));
        Construct(created, compiler, device);
        SetDefaultStream(created, created.CreateStream(0, responsible: false));
        var instructions = device.InstructionSet!.Value; // every driver for CUDA 13 has one
        Init(created, new PTXBackend(compiler, created.Capabilities, created.Architecture, instructions, null));
        return created;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern CudaDevice Describe(int deviceHandle);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = ".ctor")]
    private static extern void Construct(Accelerator accelerator, Context context, Device device);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_DefaultStream")]
    private static extern void SetDefaultStream(Accelerator accelerator, AcceleratorStream stream);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_NativePtr")]
    private static extern void SetContext(Accelerator accelerator, nint context);

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    private static extern void Init(Accelerator accelerator, Backend backend);
}
