using System.Runtime.InteropServices;
using System.Runtime.Loader;
using ILGPU.Runtime.Cuda;

namespace Apnp.Kernels.Gpu;

/// <summary>Loads NVIDIA's driver, and makes the calls that ILGPU lacks or whose errors it hides.</summary>
internal static unsafe class CudaDriver
{
    /// <summary>The first visible device; CUDA_VISIBLE_DEVICES chooses which that is.</summary>
    public const int Ordinal = 0;

    private const string WslFolder = "/usr/lib/wsl/lib";

    private static readonly Lazy<nint> Library = new(Load);

    public static string FileName => OperatingSystem.IsWindows() ? "nvcuda.dll" : "libcuda.so.1";

    public static bool IsInstalled => Library.Value != 0;

    /// <summary>Must succeed before anything else is asked, of this class or of ILGPU.</summary>
    public static CudaError Initialise() => ((delegate* unmanaged<uint, CudaError>)Export("cuInit"))(0);

    /// <summary>The driver's handle for the device at <see cref="Ordinal"/>.</summary>
    public static int Device()
    {
        CudaException.ThrowIfFailed(CudaAPI.CurrentAPI.GetDevice(out var device, Ordinal));
        return device;
    }

    public static nint RetainPrimaryContext()
    {
        var retain = (delegate* unmanaged<nint*, int, CudaError>)Export("cuDevicePrimaryCtxRetain");
        nint context;
        CudaException.ThrowIfFailed(retain(&context, Device()));
        return context;
    }

    public static void ReleasePrimaryContext()
    {
        var release = (delegate* unmanaged<int, CudaError>)Export("cuDevicePrimaryCtxRelease_v2");
        CudaException.ThrowIfFailed(release(Device()));
    }

    /// <summary>Sets this thread's mode, and returns the last. It is a precaution, so failing is no error.</summary>
    public static CaptureMode ExchangeCaptureMode(CaptureMode mode)
    {
        if (NativeLibrary.TryGetExport(Library.Value, "cuThreadExchangeStreamCaptureMode", out var exchange))
        {
            ((delegate* unmanaged<CaptureMode*, CudaError>)exchange)(&mode);
        }

        return mode;
    }

    private static nint Export(string name) => NativeLibrary.GetExport(Library.Value, name);

    private static nint Load()
    {
        if (
            !NativeLibrary.TryLoad(FileName, out var library)
            && !NativeLibrary.TryLoad(Path.Join(WslFolder, FileName), out library)
        )
        {
            return 0;
        }

        // ILGPU asks for libcuda.so, a link that containers and WSL often lack. Its own remedy for WSL takes a slot
        // that an assembly has only one of. This event takes any number of handlers, a host's among them.
        var ilgpu = typeof(CudaAPI).Assembly;
        AssemblyLoadContext.GetLoadContext(ilgpu)!.ResolvingUnmanagedDll += (assembly, name) =>
            assembly == ilgpu && name == "cuda" ? library : 0;
        return library;
    }
}

/// <summary>Whose captures of CUDA graphs forbid a thread to allocate and to wait.</summary>
internal enum CaptureMode
{
    /// <summary>Any thread's. This is the default, and ONNX Runtime captures so.</summary>
    Global,

    /// <summary>Only its own.</summary>
    ThreadLocal,
}
