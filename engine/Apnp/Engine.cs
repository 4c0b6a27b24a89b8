using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Kernels.Gpu;
using Apnp.Kernels.Simd;
using Apnp.Solving;

namespace Apnp;

/// <summary>A device with its threads and its loaded models. Make one, and share it: any thread may plan, and different plans may run at once.</summary>
public sealed class Engine : IDisposable
{
    private readonly SharedCudaContext? cuda;
    private readonly Lock? stream;
    private readonly HashSet<Plan> plans = [];
    private bool isDisposed;
    private bool hasRehearsed;

    /// <summary>Opens the device. Models load when a plan first needs them.</summary>
    /// <exception cref="DeviceUnavailableException"><see cref="Device.Cuda"/> was asked for, and does not work.</exception>
    public Engine(EngineOptions? options = null)
    {
        options ??= new();
        Limits.CheckRange("the number of threads", options.Threads, 1, 1024);
        Device = Enum.IsDefined(options.Device)
            ? options.Device
            : throw new InvalidOptionException($"there is no device {options.Device}");
        if (Device == Device.Auto)
        {
            var hasGpu = CudaInstallation.HasHardware;
            FallbackReason = hasGpu ? Diagnosis.WhyCudaFails(options) : null;
            Device = hasGpu && FallbackReason is null ? Device.Cuda : Device.Cpu;
        }

        cuda = Device == Device.Cuda ? Diagnosis.OpenCuda(options) : null;
        Backend = Device == Device.Cpu ? new SimdDevice(options.Threads) : cuda?.Device ?? GpuDevice.Emulated();
        stream = Device == Device.Cpu ? null : new Lock();
        Models = new ModelStore(options.Threads, cuda, usesOwnKernels: Device == Device.Cpu && !options.OnnxRuntime);
        RunsOnCallersStream = cuda is null || options.CudaStream != 0;
    }

    /// <summary>The device in use; never <see cref="Device.Auto"/>.</summary>
    public Device Device { get; }

    /// <summary>Why <see cref="Device.Auto"/> chose the CPU on a machine that has a GPU, or null.</summary>
    public string? FallbackReason { get; }

    internal IBackend Backend { get; }
    internal ModelStore Models { get; }
    internal bool RunsOnCallersStream { get; }
    internal string? GpuName => cuda?.Name;

    /// <summary>Prepares for frames of one size.</summary>
    public Plan Plan(int width, int height, Psf psf, PlanOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(psf);
        ObjectDisposedException.ThrowIf(isDisposed, this);
        options ??= new();
        options.Validate();
        Limits.CheckSize(width, height, options.Scale, options.Frames);
        if (options.Denoiser is not null && !Backend.IsHost)
        {
            throw new InvalidOptionException(
                "a denoiser written in C# cannot read GPU memory; use Device.Cpu, or export it as ONNX"
            );
        }

        using var turn = TakeTurn();
        var plan = new Plan(this, width, height, psf, options);
        lock (plans)
        {
            plans.Add(plan);
        }

        return plan;
    }

    /// <summary>Frees the device, the models, and any plans that are still open.</summary>
    public void Dispose()
    {
        Plan[] open;
        lock (plans)
        {
            if (isDisposed)
            {
                return;
            }

            (isDisposed, open) = (true, [.. plans]);
        }

        Array.ForEach(open, plan => plan.Dispose());
        using var turn = TakeTurn();
        Models.Dispose();
        ((IDisposable?)cuda ?? Backend).Dispose();
    }

    /// <summary>True once: later plans find the code compiled.</summary>
    internal bool TakeFirstRehearsal() => !Interlocked.Exchange(ref hasRehearsed, true);

    internal void Forget(Plan plan)
    {
        lock (plans)
        {
            plans.Remove(plan);
        }
    }

    /// <summary>A GPU has one stream, so its plans take turns. The CPU's do not.</summary>
    internal Turn TakeTurn()
    {
        cuda?.MakeCurrent();
        stream?.Enter();
        return new Turn(stream);
    }

    internal unsafe void CopyOnDevice(nint source, nint destination, long floats)
    {
        if (cuda is null)
        {
            Buffer.MemoryCopy((void*)source, (void*)destination, floats * sizeof(float), floats * sizeof(float));
        }

        cuda?.Copy(source, destination, floats);
    }

    internal readonly ref struct Turn(Lock? held)
    {
        public void Dispose() => held?.Exit();
    }
}
