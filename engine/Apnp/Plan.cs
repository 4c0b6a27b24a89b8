using System.Diagnostics;
using System.Numerics;
using Apnp.Frames;
using Apnp.Kernels.Gpu;
using Apnp.Psfs;
using Apnp.Solving;

namespace Apnp;

/// <summary>
/// Buffers, transforms and bindings for frames of one size, so that a frame costs only arithmetic. One call at a time, from
/// any thread; a second one at the same time throws. After a cancelled or refused frame it is as good as new.
/// </summary>
public sealed class Plan : IDisposable
{
    private readonly Engine engine;
    private readonly PlanOptions options;
    private readonly Tracker tracker = new();
    private readonly Lock inUse = new();
    private readonly string? standingHandover;
    private readonly Method method;
    private readonly Recipe?[] recipes = new Recipe?[Enum.GetValues<Method>().Length];
    private Solver solver;
    private NoiseEstimator? estimator;
    private Psf psf;
    private Psf alignedPsf;
    private bool isDisposed;

    internal Plan(Engine engine, int width, int height, Psf psf, PlanOptions options)
    {
        (this.engine, this.options, this.psf, Width, Height) = (engine, options, psf, width, height);
        alignedPsf = Aligned(psf);
        method = Recipe.Choose(options, engine.Models);
        standingHandover = method == Method.ApnpFast ? Recipe.Handover(options, engine.Models) : null;
        solver = NewSolver(alignedPsf);
        if (engine.Device == Device.Cpu && engine.TakeFirstRehearsal())
        {
            Rehearsal.Run(engine.Backend, solver.Workspace.Layout, Variant.Of(method));
        }
    }

    /// <summary>Of a source frame.</summary>
    public int Width { get; }

    /// <summary>Of a source frame.</summary>
    public int Height { get; }

    /// <summary>The sample value of white. Null means 255 for bytes, 65535 for 16 bits and 1 for floats; 12-bit data wants 4095.</summary>
    public float? White
    {
        get;
        set
        {
            Limits.CheckRange("the white level", value ?? 1, 1e-30f, float.MaxValue);
            field = value;
        }
    }

    /// <summary>Waits for the GPU around each step, so that a <see cref="Report"/>'s parts are those of the work and not of queueing it.</summary>
    public bool TimesEachStep { get; set; }

    /// <summary>Changing it costs one FFT. Only a PSF that outgrows the open boundary plans again: see <see cref="PlanOptions.LargestPsf"/>.</summary>
    public Psf Psf
    {
        get => psf;
        set
        {
            ArgumentNullException.ThrowIfNull(value);
            using var call = new Call(this);
            var aligned = Aligned(value);
            if (Grids.HasRoom(solver.Workspace.Layout, aligned))
            {
                solver.Workspace.SetPsf(aligned.Weights, aligned.Width);
            }
            else
            {
                var larger = NewSolver(aligned);
                solver.Dispose();
                solver = larger;
            }

            (psf, alignedPsf, estimator) = (value, aligned, null);
        }
    }

    internal Solver Solver => solver;

    /// <summary>Restores a frame, or a batch of them. The two spans may be the same memory.</summary>
    /// <typeparam name="T"><see cref="byte"/>, <see cref="ushort"/> or <see cref="float"/>. Floats are not clipped.</typeparam>
    /// <param name="source">Rows of samples.</param>
    /// <param name="noise">Known, or from <see cref="EstimateNoise"/>.</param>
    /// <param name="destination">As wide and as high as the source, times the scale. It is untouched if the call throws.</param>
    /// <param name="sourceStride">Samples from one row to the next; 0 for packed rows.</param>
    /// <param name="destinationStride">Likewise.</param>
    /// <param name="progress">Told the share that is done, on this thread.</param>
    /// <param name="cancellation">Heeded between steps, and between the tiles of a large picture.</param>
    public Report Restore<T>(
        ReadOnlySpan<T> source,
        NoiseLevel noise,
        Span<T> destination,
        int sourceStride = 0,
        int destinationStride = 0,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
        where T : unmanaged, INumber<T>
    {
        using var call = new Call(this);
        var started = Stopwatch.GetTimestamp();
        var codec = Codec<T>();
        destinationStride = codec.CheckBuffer("destination", destination.Length, destinationStride, options.Scale);
        var loaded = codec.Load(source, codec.CheckBuffer("source", source.Length, sourceStride, 1));
        solver.Workspace.Upload();
        var report = Solve(loaded, noise, progress, cancellation);
        solver.Workspace.Download();
        codec.Store(loaded.IsGrey, destination, destinationStride);
        return report with { Elapsed = Stopwatch.GetElapsedTime(started) };
    }

    /// <summary>
    /// Queues the restoration of grey frames that are already on the GPU, on <see cref="EngineOptions.CudaStream"/>, and returns
    /// without waiting. On <see cref="Device.Emulated"/> the addresses are of ordinary memory.
    /// </summary>
    /// <param name="source">The device address of packed floats, where white is 1.</param>
    /// <param name="noise">On the 0–255 scale.</param>
    /// <param name="destination">The device address that the packed result goes to.</param>
    public Report Enqueue(nint source, NoiseLevel noise, nint destination)
    {
        using var call = new Call(this);
        var started = Stopwatch.GetTimestamp();
        if (
            solver.Workspace is not GpuWorkspace workspace
            || !engine.RunsOnCallersStream
            || options.Channels != 1
            || options.LinearLight
            || source == 0
            || destination == 0
        )
        {
            throw new InvalidOptionException(
                "Enqueue needs the CUDA device with a CudaStream, two device addresses, and a plan of one channel without LinearLight"
            );
        }

        engine.CopyOnDevice(source, workspace.DeviceObserved, (long)options.Frames * workspace.Layout.ObservedArea);
        var report = Solve(new Loaded(IsGrey: true, float.PositiveInfinity), noise, null, CancellationToken.None);
        engine.CopyOnDevice(
            workspace.DeviceRestored,
            destination,
            (long)options.Frames * workspace.Layout.RestoredArea
        );
        return report with { Elapsed = Stopwatch.GetElapsedTime(started) };
    }

    /// <summary>The level to restore a frame with: its noise, or more where rounding or a slightly wrong PSF would matter more. Of a batch, the first frame's.</summary>
    public NoiseLevel EstimateNoise<T>(ReadOnlySpan<T> source, int stride = 0)
        where T : unmanaged, INumber<T>
    {
        using var call = new Call(this);
        var (codec, workspace) = (Codec<T>(), solver.Workspace);
        var isGrey = codec.Load(source, codec.CheckBuffer("source", source.Length, stride, 1)).IsGrey;
        estimator ??= new NoiseEstimator(psf, options.Scale);
        float Level(int plane, float clippedAt) =>
            Math.Max(
                estimator.Measure(workspace.Observed(plane), Width, clippedAt),
                estimator.PsfAllowance(workspace.Observed(plane), Width)
            );

        var level = Math.Min(Level(0, clippedAt: 1) * LumaGain(isGrey), 255);
        return new NoiseLevel(
            level,
            isGrey
                ? level
                : Math.Min((Level(options.Frames, float.NaN) + Level(options.Frames + 1, float.NaN)) / 2, 255)
        );
    }

    /// <summary>Frees the buffers, once any call on another thread has ended.</summary>
    public void Dispose()
    {
        lock (inUse)
        {
            if (!isDisposed)
            {
                using var turn = engine.TakeTurn();
                isDisposed = true;
                solver.Dispose();
                engine.Forget(this);
            }
        }
    }

    /// <summary>The mean of three channels has 1 / √3 of their noise.</summary>
    private static float LumaGain(bool isGrey) => isGrey ? 1 : MathF.Sqrt(3);

    private Report Solve(Loaded loaded, NoiseLevel noise, IProgress<double>? progress, CancellationToken cancellation)
    {
        var (frames, chromaPlanes, lumaNoise) = (
            options.Frames,
            loaded.IsGrey ? 0 : 2 * options.Frames,
            noise.Level / LumaGain(loaded.IsGrey)
        );
        var recipe = RecipeFor(
            alignedPsf,
            loaded.IsGrey ? lumaNoise : Math.Max(lumaNoise, noise.Chroma),
            out var handover
        );
        var passes =
            solver.Passes(recipe.Luma, frames) + (loaded.IsGrey ? 0 : solver.Passes(recipe.Chroma, chromaPlanes));
        tracker.StartFrame(passes, TimesEachStep ? solver.Workspace : null, progress, cancellation);
        solver.Workspace.BorderSteps = Grids.BorderSteps(alignedPsf, hasClipping: float.IsFinite(loaded.Ceiling));
        recipe.Luma.Prepare(lumaNoise, alignedPsf);
        recipe.Chroma.Prepare(noise.Chroma, alignedPsf);
        solver.Run(recipe, recipe.Luma, 0, frames, loaded.Ceiling, tracker);
        solver.Run(recipe, recipe.Chroma, frames, chromaPlanes, float.PositiveInfinity, tracker);
        return new Report
        {
            Method = recipe.Variant.Method,
            Handover = handover,
            Denoiser = tracker.Denoiser,
            Fft = tracker.Fft,
        };
    }

    private Recipe RecipeFor(Psf blur, float noise, out string? handover)
    {
        handover = method == Method.ApnpFast ? standingHandover ?? Recipe.Handover(blur, noise) : null;
        var chosen = handover is null ? method : Method.ApnpHqs;
        return recipes[(int)chosen] ??= Recipe.For(chosen, options, engine.Models);
    }

    private Solver NewSolver(Psf blur)
    {
        var layout = Grids.Choose(Width, Height, blur, Variant.Of(method), options);
        var recipe = RecipeFor(blur, noise: 0, out _);
        var created = new Solver(engine.Backend, layout, options);
        created.Prepare(recipe);
        created.Workspace.SetPsf(blur.Weights, blur.Width);
        return created;
    }

    private Psf Aligned(Psf blur) => options.AlignCentres ? PsfDrawing.Centred(blur, options.Scale) : blur;

    private FrameCodec Codec<T>()
    {
        var usual = FrameCodec.DefaultWhite<T>();
        return new(solver.Workspace, options, White ?? usual);
    }

    /// <summary>Holds the plan, and the engine's device, for the length of a call.</summary>
    private readonly ref struct Call
    {
        private readonly Plan plan;
        private readonly Engine.Turn turn;

        public Call(Plan plan)
        {
            if (plan.inUse.IsHeldByCurrentThread || !plan.inUse.TryEnter())
            {
                throw new InvalidOperationException("a plan takes one call at a time; give each thread its own");
            }

            if (plan.isDisposed)
            {
                plan.inUse.Exit();
                throw new ObjectDisposedException(nameof(Plan));
            }

            this.plan = plan;
            turn = plan.engine.TakeTurn();
        }

        public void Dispose()
        {
            turn.Dispose();
            plan.inUse.Exit();
        }
    }
}
