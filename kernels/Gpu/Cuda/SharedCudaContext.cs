using System.Globalization;
using Apnp.Interop;
using ILGPU.Runtime.Cuda;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Kernels.Gpu;

/// <summary>An engine's share of the <see cref="PrimaryContext"/>: one stream for ILGPU and ONNX Runtime.</summary>
internal sealed class SharedCudaContext : ICudaContext
{
    private readonly CudaAccelerator accelerator;
    private readonly CudaStream stream;

    /// <summary>Opens the GPU, in which <see cref="CudaInstallation"/> must have found nothing missing.</summary>
    /// <param name="callersStream">A stream of the primary context, or zero for a new one.</param>
    /// <param name="usesGraphs">Whether denoisers are replayed as CUDA graphs.</param>
    public SharedCudaContext(nint callersStream, bool usesGraphs)
    {
        OnnxEnvironment.Start();
        UsesGraphs = usesGraphs;
        var kernels = PrimaryContext.Retain();
        try
        {
            accelerator = (CudaAccelerator)kernels.Accelerator;
            MakeCurrent();
            stream =
                callersStream == 0
                    ? accelerator.CreateStream(StreamFlags.CU_STREAM_NON_BLOCKING)
                    : accelerator.CreateStream(callersStream, responsible: false);
            Device = new GpuDevice(kernels, stream, Kernels.LargestGroup, stream);
        }
        catch
        {
            PrimaryContext.Release();
            throw;
        }
    }

    public GpuDevice Device { get; }
    IBackend ICudaContext.Device => Device;
    public int Ordinal => CudaDriver.Ordinal;
    public bool UsesGraphs { get; }
    public string Name => accelerator.Name;

    public int Enter()
    {
        MakeCurrent();
        return (int)CudaDriver.ExchangeCaptureMode(CaptureMode.ThreadLocal);
    }

    public void Exit(int captureMode) => CudaDriver.ExchangeCaptureMode((CaptureMode)captureMode);

    /// <summary>
    /// A context is current for one thread only, and ILGPU skips the call if it believes that it has made it.
    /// </summary>
    public void MakeCurrent()
    {
        accelerator.Bind();
        CudaException.ThrowIfFailed(CudaAPI.CurrentAPI.SetCurrentContext(accelerator.NativePtr));
    }

    public void Wait() => Device.Launcher.Wait();

    public void AppendProvider(SessionOptions options)
    {
        // The fusion makes an uneven Split of the input's slices, which uploads its sizes in every pass.
        options.AddSessionConfigEntry("optimization.disable_specified_optimizers", "GatherSliceToSplitFusion");
        try
        {
            using var provider = new OrtCUDAProviderOptions();

            // In one call: a second would reset the stream.
            provider.UpdateOptions(
                new()
                {
                    ["device_id"] = CudaDriver.Ordinal.ToString(CultureInfo.InvariantCulture),
                    ["has_user_compute_stream"] = "1",
                    ["user_compute_stream"] = ((nuint)stream.StreamPtr).ToString(CultureInfo.InvariantCulture),
                    ["use_tf32"] = "0",
                    ["cudnn_conv_algo_search"] = "HEURISTIC", // the exhaustive search tries everything at each size
                    ["arena_extend_strategy"] = "kSameAsRequested", // the default doubles, and takes twice too much
                    ["enable_cuda_graph"] = UsesGraphs ? "1" : "0",
                }
            );
            options.AppendExecutionProvider_CUDA(provider);
        }
        catch (Exception error) when (error is OnnxRuntimeException or EntryPointNotFoundException)
        {
            throw new PlatformNotSupportedException(
                $"ONNX Runtime's CUDA provider did not load ({error.Message})",
                error
            );
        }
    }

    public void Dispose()
    {
        try
        {
            MakeCurrent();
            Wait();
        }
        finally
        {
            Device.Dispose();
            PrimaryContext.Release();
        }
    }
}
