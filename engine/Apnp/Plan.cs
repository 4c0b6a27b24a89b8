using System.Diagnostics;
using System.Numerics;
using Apnp.Frames;
using Apnp.Kernels;
using Apnp.Observing;
using Apnp.Priors;
using Apnp.Psfs;
using Apnp.Solving;

namespace Apnp;

/// <summary>
/// Buffers, transforms and bindings for frames of one size, so that a frame costs only arithmetic. It takes one call at
/// a time, from any thread. After a cancelled or refused frame it is as good as new.
/// </summary>
public sealed partial class Plan : IDisposable
{
    private readonly Engine engine;
    private readonly PlanOptions options;
    private readonly PriorChoice priors;
    private readonly CallGate gate;
    private readonly Tracker tracker = new();
    private readonly Observation[] observations;
    private NoiseEstimator? estimator;
    private Psf psf;
    private Psf alignedPsf;

    internal Plan(Engine engine, int width, int height, Psf psf, PlanOptions options)
    {
        this.engine = engine;
        this.options = options;
        this.psf = psf;
        Width = width;
        Height = height;
        alignedPsf = Aligned(psf);
        gate = new CallGate(Free);
        observations = new Observation[options.Frames];
        priors = new PriorChoice(options, engine.Models);
        if (engine.Device == Device.Cpu && engine.TakeFirstRehearsal())
        {
            Rehearsal.Run(engine.Backend, Grids.Choose(width, height, alignedPsf, priors.Splitting, options));
        }

        Solver = NewSolver(alignedPsf);
    }

    /// <summary>The input's width in pixels, before enlargement.</summary>
    public int Width { get; }

    /// <summary>The height of one input frame in pixels, before enlargement.</summary>
    public int Height { get; }

    /// <summary>The sample value of white, such as 4095 for 12-bit data.</summary>
    /// <value>Null means 255 for bytes, 65535 for 16 bits and 1 for floats.</value>
    /// <exception cref="InvalidOptionException">The value is not a positive number.</exception>
    public float? White
    {
        get;
        set
        {
            Limits.CheckRange("the white level", value ?? 1, 1e-30f, float.MaxValue);
            field = value;
        }
    }

    /// <summary>Waits for the GPU around each step, so that a report's times are of work and not of queueing.</summary>
    public bool TimesEachStep { get; set; }

    /// <summary>
    /// The blur. Changing it costs one FFT, unless the new PSF outgrows the open boundary: then the plan is made again.
    /// <see cref="PlanOptions.LargestPsf"/> reserves room against that.
    /// </summary>
    /// <exception cref="ArgumentNullException">The value is null.</exception>
    /// <exception cref="InvalidPictureException">The larger grid does not fit in memory. The old PSF stays.</exception>
    /// <exception cref="InvalidOperationException">Another call is in progress.</exception>
    /// <exception cref="ObjectDisposedException">The plan or its engine has been disposed of.</exception>
    public Psf Psf
    {
        get => psf;
        set
        {
            ArgumentNullException.ThrowIfNull(value);
            using var call = new Call(this);
            var aligned = Aligned(value);
            if (Grids.HasRoom(Solver.Workspace.Layout, aligned))
            {
                Solver.SetPsf(aligned);
            }
            else
            {
                using var outgrown = Exchange(NewSolver(aligned));
            }

            psf = value;
            alignedPsf = aligned;
            estimator = null;
        }
    }

    internal Solver Solver { get; private set; }

    /// <summary>Restores a frame, or a batch of them. Each frame gets the result that it would get alone.</summary>
    /// <typeparam name="T"><see cref="byte"/>, <see cref="ushort"/> or <see cref="float"/>. Floats are not clipped.</typeparam>
    /// <param name="source">Rows of samples.</param>
    /// <param name="noise">Known, or from <see cref="EstimateNoise"/>.</param>
    /// <param name="destination">
    /// As wide and as high as the source, times the scale. It may be the source's own memory, and it is untouched if the
    /// call throws.
    /// </param>
    /// <param name="sourceStride">Samples from one row of the source to the next; 0 for packed rows.</param>
    /// <param name="destinationStride">The same for the destination.</param>
    /// <param name="progress">Told the share that is done, on this thread.</param>
    /// <param name="cancellation">Heeded between steps, and between the tiles of a large picture.</param>
    /// <returns>The method that ran, and how long it took.</returns>
    /// <exception cref="InvalidPictureException">A span is too short, or the samples cannot be used.</exception>
    /// <exception cref="InvalidModelException">The denoiser failed, or gave values that are not finite.</exception>
    /// <exception cref="OperationCanceledException">The call was cancelled.</exception>
    /// <exception cref="InvalidOperationException">Another call is in progress.</exception>
    /// <exception cref="ObjectDisposedException">The plan or its engine has been disposed of.</exception>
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
        var output = AsDestination(destination, destinationStride);
        var input = AsSource(source, sourceStride);
        for (var frame = 0; frame < options.Frames; frame++)
        {
            observations[frame] = Observe(input.Load(Planes(frame)), noise);
        }

        Solver.Workspace.Upload();
        var report = Solve(progress, cancellation);
        Solver.Workspace.Download();
        for (var frame = 0; frame < options.Frames; frame++)
        {
            CheckFinite(frame);
        }

        for (var frame = 0; frame < options.Frames; frame++)
        {
            output.Store(Planes(frame), observations[frame].Planes);
        }

        return report with
        {
            Elapsed = Stopwatch.GetElapsedTime(started),
        };
    }

    /// <summary>Finds the level to restore a frame with. Of a batch, it measures the first frame.</summary>
    /// <typeparam name="T"><see cref="byte"/>, <see cref="ushort"/> or <see cref="float"/>.</typeparam>
    /// <param name="source">Rows of samples.</param>
    /// <param name="stride">Samples from one row to the next; 0 for packed rows.</param>
    /// <returns>The frame's noise, or more where rounding or a slightly wrong PSF would matter more.</returns>
    /// <exception cref="InvalidPictureException">The span is too short, or the samples cannot be used.</exception>
    /// <exception cref="InvalidOperationException">Another call is in progress.</exception>
    /// <exception cref="ObjectDisposedException">The plan or its engine has been disposed of.</exception>
    public NoiseLevel EstimateNoise<T>(ReadOnlySpan<T> source, int stride = 0)
        where T : unmanaged, INumber<T>
    {
        using var call = new Call(this);
        var planes = Planes(0);
        var isGrey = AsSource(source, stride).Load(planes).IsGrey;
        estimator ??= new NoiseEstimator(psf, options.Scale);
        float Level(int plane, float clippedAt) =>
            Math.Max(
                estimator.Measure(planes.Observed(plane), Width, clippedAt),
                estimator.PsfAllowance(planes.Observed(plane), Width)
            );

        var level = Math.Min(Level(0, clippedAt: 1) * (isGrey ? 1 : OpponentColour.Root3), 255);
        return new NoiseLevel(level, isGrey ? level : Math.Min((Level(1, float.NaN) + Level(2, float.NaN)) / 2, 255));
    }

    /// <summary>
    /// Frees the buffers, once any call on another thread has ended. From a progress callback or a denoiser it returns at
    /// once: the frame is finished, and then the buffers are freed.
    /// </summary>
    public void Dispose() => gate.Close();

    private Observation Observe(Loaded loaded, NoiseLevel noise)
    {
        var planes = loaded.IsGrey ? ColourPlanes.Grey : ColourPlanes.Opponent;
        var luma = PlaneLevel.White(loaded.IsGrey ? noise.Level : noise.Level / OpponentColour.Root3);

        // Samples above white show that nothing was clipped at it.
        var isClipped = options.TreatsClippedAsUnseen && Math.Abs(loaded.Brightest - 1) < SampleCoding.HalfLevel;
        return new Observation(alignedPsf, planes, luma, PlaneLevel.White(noise.Chroma))
        {
            Ceiling = isClipped ? 1 - SampleCoding.HalfLevel : float.PositiveInfinity,
        };
    }

    private void CheckFinite(int frame)
    {
        for (var plane = 0; plane < (observations[frame].Planes == ColourPlanes.Grey ? 1 : 3); plane++)
        {
            if (!System.Numerics.Tensors.TensorPrimitives.IsFiniteAll<float>(Planes(frame).Restored(plane)))
            {
                throw new InvalidModelException(
                    "the result is not finite: the denoiser gave NaN or infinity, "
                        + "or the samples are far above the white level"
                );
            }
        }
    }

    /// <summary>Restores the frames that are on the device, as <see cref="observations"/> describes them.</summary>
    private Report Solve(IProgress<double>? progress, CancellationToken cancellation)
    {
        tracker.StartCall(Solver.Passes(observations), TimesEachStep ? Solver.Workspace : null, progress, cancellation);
        return Solver.Restore(observations, tracker);
    }

    private Solver NewSolver(Psf blur) =>
        new(engine.Backend, Grids.Choose(Width, Height, blur, priors.Splitting, options), priors, options, blur);

    private Solver Exchange(Solver next)
    {
        var previous = Solver;
        Solver = next;
        return previous;
    }

    private Psf Aligned(Psf blur) => options.AlignCentres ? PsfDrawing.Centred(blur, options.Scale) : blur;

    private FramePlanes Planes(int frame) => new(Solver.Workspace, frame, options.Frames);

    private SampleCoding Coding<T>()
    {
        var usual = SampleCoding.DefaultWhite<T>(); // which also refuses other types
        return new SampleCoding(White ?? usual, options.LinearLight);
    }

    private Source<T> AsSource<T>(ReadOnlySpan<T> samples, int stride)
        where T : unmanaged, INumber<T> =>
        new(samples, FrameLayout.Of("source", samples.Length, Width, Height, stride, options), Coding<T>());

    private Destination<T> AsDestination<T>(Span<T> samples, int stride)
        where T : unmanaged, INumber<T>
    {
        var coding = Coding<T>();
        var scale = options.Scale;
        var layout = FrameLayout.Of("destination", samples.Length, Width * scale, Height * scale, stride, options);
        return new Destination<T>(samples, layout, coding);
    }

    private void Free()
    {
        try
        {
            using var device = engine.LockDevice();
            Solver.Dispose();
        }
        finally
        {
            engine.Release(this);
        }
    }

    /// <summary>Holds the plan, and the engine's device, for the length of a call.</summary>
    private readonly ref struct Call
    {
        private readonly CallGate gate;
        private readonly Engine.DeviceLock device;

        public Call(Plan plan)
        {
            gate = plan.gate;
            gate.Enter();
            try
            {
                device = plan.engine.LockDevice();
            }
            catch
            {
                gate.Exit();
                throw;
            }
        }

        public void Dispose()
        {
            device.Dispose();
            gate.Exit();
        }
    }
}
