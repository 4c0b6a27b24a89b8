using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Kernels.Simd;
using Apnp.Solve.Models;

namespace Apnp;

/// <summary>
/// A device with its threads and its loaded models. Make one, and share it: any thread may plan, and different plans
/// may run at once.
/// </summary>
public sealed class Engine : IDisposable
{
    private const int MaxThreads = 1024;

    private readonly EngineOptions options;
    private readonly ICudaContext? cuda;
    private readonly Lock? deviceLock;
    private readonly HashSet<Plan> plans = [];

    /// <summary>Where <see cref="Device.Auto"/> chose the GPU, the engine for the plans that it cannot take.</summary>
    private readonly Lazy<Engine>? fallback;

    /// <summary>The engine's owner, and each plan from the start of its making until it is freed.</summary>
    private int users = 1;
    private bool isDisposed;
    private bool isWarm;

    /// <summary>Opens the device. Models load when a plan first needs them.</summary>
    /// <param name="options">Null for the defaults.</param>
    /// <exception cref="InvalidOptionException">An option is out of range.</exception>
    /// <exception cref="DeviceUnavailableException">
    /// <see cref="Device.Cuda"/> was asked for, and does not work.
    /// </exception>
    public Engine(EngineOptions? options = null)
    {
        options ??= new();
        Limits.CheckRange("the number of threads", options.Threads, 1, MaxThreads);
        if (!Enum.IsDefined(options.Device))
        {
            throw new InvalidOptionException($"there is no device {options.Device}");
        }

        this.options = options;
        Device = options.Device;
        if (Device == Device.Cuda)
        {
            cuda = Diagnosis.OpenCuda(options);
        }
        else if (Device == Device.Auto)
        {
            cuda = Diagnosis.OpenCudaIfItWorks(options, out var fault);
            FallbackReason = fault;
            Device = cuda is null ? Device.Cpu : Device.Cuda;
            fallback = cuda is null ? null : new Lazy<Engine>(() => new Engine(options with { Device = Device.Cpu }));
        }

        Backend = Device switch
        {
            Device.Cuda => cuda!.Device,
            Device.Emulated => Gpus.OpenEmulator(),
            _ => new SimdDevice(options.Threads),
        };
        deviceLock = Device == Device.Cpu ? null : new Lock();
        Models = new ModelStore(options.Threads, cuda, usesOwnKernels: Device == Device.Cpu && !options.OnnxRuntime);
        RunsOnCallersStream = cuda is null || options.CudaStream != 0;
    }

    /// <summary>
    /// Raised with the reason, on the thread that plans, when <see cref="Device.Auto"/> has chosen the GPU and one plan
    /// goes to the CPU all the same.
    /// </summary>
    public event EventHandler<string>? PlanFellBack;

    /// <summary>
    /// The device in use; never <see cref="Device.Auto"/>. Each plan has its <see cref="Plan.Device"/>.
    /// </summary>
    public Device Device { get; }

    /// <summary>Why <see cref="Device.Auto"/> chose the CPU on a machine that has a GPU, or null.</summary>
    public string? FallbackReason { get; }

    internal IBackend Backend { get; }
    internal ModelStore Models { get; }
    internal bool RunsOnCallersStream { get; }
    internal string? GpuName => cuda?.Name;

    /// <summary>Whether work may go to the CPU: <see cref="Device.Cuda"/> never falls back.</summary>
    internal bool MayUseCpu => Device == Device.Cpu || fallback is not null;

    /// <summary>The CPU's threads, if <see cref="MayUseCpu"/>.</summary>
    internal Workers CpuWorkers => (fallback?.Value ?? this).Backend.Workers;

    /// <summary>The threads of apnp-counts and Richardson-Lucy.</summary>
    /// <exception cref="InvalidOptionException">The device allows no work on the CPU.</exception>
    internal Workers CountsWorkers =>
        MayUseCpu
            ? CpuWorkers
            : throw new InvalidOptionException("apnp-counts and rl run only on the CPU; choose the device auto or cpu");

    /// <summary>
    /// Prepares for frames of one size. With <see cref="Device.Auto"/>, a plan that the GPU has no room for goes to the
    /// CPU, and so does one with a <see cref="PlanOptions.Denoiser"/>.
    /// </summary>
    /// <param name="width">The input's width in pixels, before enlargement.</param>
    /// <param name="height">The height of one input frame.</param>
    /// <param name="psf">The blur, in pixels of the result.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <returns>A plan, which holds memory until it or the engine is disposed of.</returns>
    /// <exception cref="ArgumentNullException">The PSF is null.</exception>
    /// <exception cref="InvalidOptionException">An option is out of range, or does not suit the device.</exception>
    /// <exception cref="InvalidPictureException">
    /// The size is empty, past the limits, or too large for memory.
    /// </exception>
    /// <exception cref="InvalidModelException">The model cannot be loaded, or does not suit the method.</exception>
    /// <exception cref="DeviceUnavailableException">The GPU failed.</exception>
    /// <exception cref="ObjectDisposedException">The engine has been disposed of.</exception>
    public Plan Plan(int width, int height, Psf psf, PlanOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(psf);
        options ??= new();
        options.Validate();
        Limits.CheckSize(width, height, options.Scale, options.Frames);
        if (options.Denoiser is not null && !Backend.IsHost)
        {
            const string Reason = "a denoiser written in C# cannot read GPU memory";
            if (fallback is null)
            {
                throw new InvalidOptionException($"{Reason}; use Device.Cpu, or export it as ONNX");
            }

            return PlanOnCpu(Reason, width, height, psf, options);
        }

        try
        {
            return PlanHere(width, height, psf, options);
        }
        catch (InvalidPictureException error) when (fallback is not null && GpuMemory.Shortage(error) is { } reason)
        {
            return PlanOnCpu(reason, width, height, psf, options);
        }
    }

    /// <summary>
    /// Frees any plans that are still open, the models and the device. A frame that is in progress is finished first.
    /// </summary>
    public void Dispose()
    {
        Plan[] open;
        lock (plans)
        {
            if (isDisposed)
            {
                return;
            }

            isDisposed = true;
            open = [.. plans];
        }

        Array.ForEach(open, plan => plan.Dispose());
        if (fallback is { IsValueCreated: true })
        {
            fallback.Value.Dispose();
        }

        Release();
    }

    /// <summary>A new engine on the CPU, with one of several equal shares of this one's threads.</summary>
    internal Engine Share(int index, int count) =>
        new(options with { Device = Device.Cpu, Threads = Math.Max((options.Threads + count - 1 - index) / count, 1) });

    /// <summary>True once: later plans find the code compiled.</summary>
    internal bool TakeFirstWarmUp() => !Interlocked.Exchange(ref isWarm, true);

    /// <summary>Keeps the device and the models alive until a matching <see cref="Release()"/>.</summary>
    internal void Retain()
    {
        lock (plans)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            users++;
        }
    }

    /// <summary>The last user frees the device.</summary>
    internal void Release()
    {
        lock (plans)
        {
            if (--users > 0)
            {
                return;
            }
        }

        using var device = LockDevice();
        Models.Dispose();
        ((IDisposable?)cuda ?? Backend).Dispose();
    }

    internal void Release(Plan freed)
    {
        lock (plans)
        {
            plans.Remove(freed);
        }

        Release();
    }

    /// <summary>A GPU has one stream, so its plans take turns. The CPU's do not.</summary>
    internal DeviceLock LockDevice()
    {
        var captureMode = cuda?.Enter() ?? 0;
        deviceLock?.Enter();
        return new DeviceLock(deviceLock, cuda, captureMode);
    }

    private Plan PlanHere(int width, int height, Psf psf, PlanOptions options)
    {
        Retain();
        Plan plan;
        try
        {
            using var device = LockDevice();
            plan = new Plan(this, width, height, psf, options);
        }
        catch
        {
            Release();
            throw;
        }

        return Register(plan);
    }

    private Plan PlanOnCpu(string reason, int width, int height, Psf psf, PlanOptions options)
    {
        Engine cpu;
        lock (plans)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            cpu = fallback!.Value;
        }

        PlanFellBack?.Invoke(this, reason);
        return cpu.Plan(width, height, psf, options);
    }

    private Plan Register(Plan plan)
    {
        lock (plans)
        {
            if (!isDisposed)
            {
                plans.Add(plan);
                return plan;
            }
        }

        plan.Dispose(); // another thread disposed of the engine while this one planned
        throw new ObjectDisposedException(nameof(Engine));
    }

    internal readonly ref struct DeviceLock(Lock? held, ICudaContext? cuda, int captureMode)
    {
        public void Dispose()
        {
            cuda?.Exit(captureMode);
            held?.Exit();
        }
    }
}
