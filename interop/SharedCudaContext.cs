using System.Globalization;
using System.Reflection;
using System.Runtime.InteropServices;
using Apnp.Kernels.Gpu;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Interop;

/// <summary>
/// Puts ILGPU and ONNX Runtime in one CUDA context and on one stream. ILGPU makes a context of its own, while ONNX Runtime uses
/// the device's primary one, so the accelerator is moved to that before it owns anything.
/// </summary>
internal sealed unsafe class SharedCudaContext : IDisposable
{
    /// <summary>The first visible device; CUDA_VISIBLE_DEVICES chooses which that is.</summary>
    public const int Ordinal = 0;

    private readonly Context context;
    private readonly CudaAccelerator accelerator;
    private readonly CudaStream stream;
    private readonly nint ownContext;
    private readonly nint driver;

    public SharedCudaContext(nint callersStream, bool usesGraphs)
    {
        OnnxEnvironment.Start();
        UsesGraphs = usesGraphs;
        driver = NativeLibrary.Load(CudaInstallation.DriverLink);
        context = GpuDevice.NewContext().Cuda().ToContext();
        if (context.GetCudaDevices().Count == 0)
        {
            context.Dispose();
            throw new PlatformNotSupportedException("the NVIDIA driver reports no device that ILGPU 1.5.3 supports");
        }

        accelerator = context.CreateCudaAccelerator(Ordinal);
        ownContext = accelerator.NativePtr;
        nint primary;
        CudaException.ThrowIfFailed(
            ((delegate* unmanaged<nint*, int, CudaError>)NativeLibrary.GetExport(driver, "cuDevicePrimaryCtxRetain"))(
                &primary,
                accelerator.DeviceId
            )
        );
        MoveTo(primary);
        stream =
            callersStream == 0
                ? accelerator.CreateStream(StreamFlags.CU_STREAM_NON_BLOCKING)
                : accelerator.CreateStream(callersStream, responsible: false);
        Device = new GpuDevice(accelerator, stream, Kernels.Gpu.Kernels.LargestGroup);
    }

    /// <summary>Private to ILGPU, which is why its version is pinned.</summary>
    public static MethodInfo? ContextSetter { get; } =
        typeof(Accelerator).GetProperty(nameof(Accelerator.NativePtr))?.GetSetMethod(nonPublic: true);

    public GpuDevice Device { get; }
    public bool UsesGraphs { get; }
    public string Name => accelerator.Name;

    /// <summary>A context is current for one thread only, and ILGPU skips the call if it believes that it has made it.</summary>
    public void MakeCurrent()
    {
        accelerator.Bind();
        CudaException.ThrowIfFailed(CudaAPI.CurrentAPI.SetCurrentContext(accelerator.NativePtr));
    }

    public void AppendProvider(SessionOptions options)
    {
        try
        {
            using var cuda = new OrtCUDAProviderOptions();

            // In one call: a second would reset the stream.
            cuda.UpdateOptions(
                new()
                {
                    ["device_id"] = Ordinal.ToString(CultureInfo.InvariantCulture),
                    ["has_user_compute_stream"] = "1",
                    ["user_compute_stream"] = ((nuint)stream.StreamPtr).ToString(CultureInfo.InvariantCulture),
                    ["use_tf32"] = "0",
                    ["cudnn_conv_algo_search"] = "HEURISTIC", // the exhaustive search waits on the device at each new size
                    ["enable_cuda_graph"] = UsesGraphs ? "1" : "0",
                }
            );
            options.AppendExecutionProvider_CUDA(cuda);
        }
        catch (Exception error) when (error is OnnxRuntimeException or EntryPointNotFoundException)
        {
            throw new PlatformNotSupportedException(
                $"ONNX Runtime's CUDA provider did not load ({error.Message})",
                error
            );
        }
    }

    /// <summary>Between device addresses, in stream order.</summary>
    public void Copy(nint source, nint destination, long floats) =>
        CudaException.ThrowIfFailed(
            CudaAPI.CurrentAPI.MemcpyAsync(destination, source, (nint)(floats * sizeof(float)), stream)
        );

    public void Dispose()
    {
        MakeCurrent();
        stream.Synchronize();
        Device.Dispose(); // its modules belong to the primary context
        stream.Dispose();
        var device = accelerator.DeviceId;
        MoveTo(ownContext);
        accelerator.Dispose();
        context.Dispose();
        CudaException.ThrowIfFailed(
            ((delegate* unmanaged<int, CudaError>)NativeLibrary.GetExport(driver, "cuDevicePrimaryCtxRelease_v2"))(
                device
            )
        );
    }

    private void MoveTo(nint cudaContext)
    {
        ContextSetter!.Invoke(accelerator, [cudaContext]);
        MakeCurrent();
    }
}
