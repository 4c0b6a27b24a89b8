using System.Runtime.InteropServices;

namespace Apnp.Interop;

/// <summary>Finds what the CUDA path lacks. ILGPU would report no device and no reason.</summary>
internal static class CudaInstallation
{
    private static readonly bool IsWindows = OperatingSystem.IsWindows();

    /// <summary>The name that ILGPU loads.</summary>
    public static string DriverLink => IsWindows ? "nvcuda.dll" : "libcuda.so";

    /// <summary>Whether this looks like a machine with an NVIDIA GPU, working or not.</summary>
    public static bool HasHardware => File.Exists("/dev/nvidiactl") || Loads(Driver) || Loads(DriverLink);

    private static string Driver => IsWindows ? "nvcuda.dll" : "libcuda.so.1";

    /// <summary>Each part that is missing, with what to do about it.</summary>
    public static IEnumerable<string> Missing()
    {
        if (!Loads(DriverLink))
        {
            yield return Loads(Driver)
                ? "the link libcuda.so is missing: link it to libcuda.so.1 in a folder on LD_LIBRARY_PATH"
                : $"the NVIDIA driver is missing ({Driver}{(IsWindows ? "" : ", with its link libcuda.so")}): install version 580 or later";
        }

        string[] toolkit = IsWindows
            ? ["cudart64_13.dll", "cublas64_13.dll", "cublasLt64_13.dll"]
            : ["libcudart.so.13", "libcublas.so.13", "libcublasLt.so.13", "libcurand.so.10"];
        if (toolkit.Where(library => !Loads(library)).ToArray() is [_, ..] absent)
        {
            yield return $"CUDA 13 is missing ({string.Join(", ", absent)}): install its runtime libraries";
        }

        var cudnn = IsWindows ? "cudnn64_9.dll" : "libcudnn.so.9";
        if (!Loads(cudnn))
        {
            yield return $"cuDNN 9 is missing ({cudnn}): install it for CUDA 13";
        }

        if (!OnnxEnvironment.Start().GetAvailableProviders().Contains("CUDAExecutionProvider"))
        {
            yield return "this is the CPU-only build: use the package Apnp.Cuda or the tool Apnp.Cli";
        }
    }

    private static bool Loads(string library) => NativeLibrary.TryLoad(library, out _);
}
