using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Kernels.Gpu;
using Apnp.Kernels.Simd;
using ILGPU.Runtime.OpenCL;

namespace Apnp.Tests.Support;

public enum Backend
{
    Simd,
    Emulated,
    OpenCL,
    Cuda,
}

/// <summary>The devices that kernel tests run on. One that is absent skips its tests, with the reason.</summary>
internal static class Backends
{
    private static readonly Dictionary<Backend, IBackend> Opened = [];
    private static SharedCudaContext? cuda;

    /// <summary>
    /// With a GPU, and a build that can use it, CUDA that does not work is a failure and no reason to skip.
    /// </summary>
    public static bool ExpectsCuda => CudaInstallation.HasHardware && CudaInstallation.HasProvider;

    public static IBackend Open(Backend backend)
    {
        if (!Opened.TryGetValue(backend, out var device))
        {
            device = backend switch
            {
                Backend.Simd => new SimdDevice(threads: 3),
                Backend.Emulated => GpuDevice.Emulated(),
                Backend.OpenCL => OpenPocl(),
                _ => OpenCuda(),
            };
            Opened[backend] = device;
        }

        if (backend == Backend.Cuda)
        {
            cuda!.MakeCurrent();
        }

        return device;
    }

    /// <summary>Skips, unless CI has promised that the thing is there.</summary>
    public static Exception Absent(string reason) =>
        Environment.GetEnvironmentVariable("APNP_REQUIRE_TEST_TOOLS") == "1"
            ? new AssertionException(reason)
            : new IgnoreException(reason);

    private static GpuDevice OpenCuda()
    {
        if (Diagnosis.MissingForCuda() is [var missing, ..])
        {
            throw ExpectsCuda ? new AssertionException(missing) : new IgnoreException(missing);
        }

        cuda = new SharedCudaContext(callersStream: 0, usesGraphs: false);
        return cuda.Device;
    }

    /// <summary>
    /// PoCL 3 has no generic address space, which ILGPU insists on. Once everything is inlined, global memory serves.
    /// </summary>
    private static GpuDevice OpenPocl()
    {
        OnnxEnvironment.SetNativeVariable("POCL_EXTRA_BUILD_FLAGS", "-D__generic=__global");
        var context = GpuDevice.NewContext().OpenCL(_ => true).ToContext();
        var device = context
            .Devices.OfType<CLDevice>()
            .FirstOrDefault(each => each.PlatformName.Contains("Portable", StringComparison.Ordinal));
        if (device is null)
        {
            throw Absent("PoCL is not installed (Debian: pocl-opencl-icd and ocl-icd-opencl-dev)");
        }

        typeof(CLCapabilityContext)
            .GetProperty(nameof(CLCapabilityContext.GenericAddressSpace))!
            .SetValue(device.Capabilities, true);
        return GpuDevice.Owning(device.CreateCLAccelerator(context), groupSize: 8);
    }
}
