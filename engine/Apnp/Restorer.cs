using System.Numerics;
using Apnp.Decide;
using Apnp.Images;
using Apnp.Measure;
using Apnp.Measure.Noise;
using Apnp.Pipeline;

namespace Apnp;

/// <summary>
/// Does to samples in memory what the command does to a file: finds the blur and the noise unless they are stated,
/// chooses a method, solves, and checks the result. It reuses its plans, so keep it for as long as there are pictures.
/// It takes one call at a time: give each thread its own, on a shared engine.
/// </summary>
public sealed class Restorer : IDisposable
{
    /// <summary>
    /// Finding a PSF takes about as long as restoring this many pixels, or four times a smaller picture's.
    /// </summary>
    private const double EstimatePixels = 3e6;

    /// <summary>From about here on, a restoration needs a gigabyte.</summary>
    private const int LargeFramePixels = 10_000_000;

    private readonly Engine engine;
    private readonly RestorerOptions options;
    private readonly PlanCache plans;

    // In a sequence, what the first picture decided.
    private PsfChoice? firstChoice;
    private Method? firstMethod;
    private bool isDisposed;

    /// <summary>Prepares to restore pictures with the same options.</summary>
    /// <param name="engine">Does the work. The caller disposes of it, after this restorer.</param>
    /// <param name="options">The blur, the noise and the method. Null finds them all.</param>
    /// <exception cref="ArgumentNullException">The engine is null.</exception>
    /// <exception cref="InvalidOptionException">An option is out of range.</exception>
    public Restorer(Engine engine, RestorerOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(engine);
        this.engine = engine;
        this.options = options ?? new();
        this.options.Options.Validate();
        this.options.Estimation.Validate();
        plans = new PlanCache(engine);
    }

    private int Scale => options.Options.Scale;

    /// <summary>
    /// Restores one picture. Its result does not depend on the pictures before it, unless in a sequence.
    /// </summary>
    /// <typeparam name="T"><see cref="byte"/>, <see cref="ushort"/> or <see cref="float"/>.</typeparam>
    /// <param name="source">Rows of samples. NaN and infinity are unknown, and come through unchanged.</param>
    /// <param name="format">The picture's size and channels.</param>
    /// <param name="destination">
    /// As wide and as high as the source, times the scale. It may be the source's own memory, and it is untouched if
    /// the call throws.
    /// </param>
    /// <param name="mask">Packed rows with a state for each pixel. It may be empty.</param>
    /// <param name="progress">Told the fraction that is done, on this thread.</param>
    /// <param name="cancellation">Heeded between the steps of each stage.</param>
    /// <returns>What was found and done.</returns>
    /// <exception cref="InvalidPictureException">A span is too short, or the samples cannot be used.</exception>
    /// <exception cref="InvalidOptionException">The format is out of range, or does not suit the options.</exception>
    /// <exception cref="InvalidModelException">The options name a model that cannot be used.</exception>
    /// <exception cref="OperationCanceledException">The call was cancelled.</exception>
    /// <exception cref="ObjectDisposedException">This restorer or its engine has been disposed of.</exception>
    public unsafe Restoration Restore<T>(
        ReadOnlySpan<T> source,
        FrameFormat format,
        Span<T> destination,
        ReadOnlySpan<PixelState> mask = default,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
        where T : unmanaged, INumber<T>
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        cancellation.ThrowIfCancellationRequested();
        var (width, height, channels) = format;
        Limits.CheckSize(width, height, Scale);
        PlanOptionsFor(channels).Validate();
        SampleCoding.CheckWhite(format.White);
        fixed (
            void* pinnedSource = source,
                pinnedDestination = destination,
                pinnedMask = mask
        )
        {
            var size = (width, height, channels);
            var input = ImageView.Interleaved("source", source, size, format.SourceStride, SampleCoding.Of<T>());
            var white = format.White ?? WhiteLevel.Guess<T>(input);
            var coding = SampleCoding.Of<T>(white, format.ClipsAtWhite ?? format.White is not null);
            input = input with { Coding = coding };
            size = (width * Scale, height * Scale, channels);
            var output = ImageView.Interleaved<T>("destination", destination, size, format.DestinationStride, coding);
            var job = new Job(input, ImageView.OfMask(mask, width, height))
            {
                Noise = options.Noise,
                Compression = Compression.Of(input, stated: format.CompressionNoise),
            };
            return Restore(job, output, progress, cancellation) with { White = white };
        }
    }

    /// <summary>Frees the plans. The engine stays open.</summary>
    public void Dispose()
    {
        isDisposed = true;
        plans.Dispose();
    }

    /// <summary>Plans ahead of the first picture, so that a wrong option is refused at once.</summary>
    internal void Prepare(FrameFormat format) =>
        plans.For(format.Width, format.Height, options.Psf ?? Psf.ForScale(Scale), PlanOptionsFor(format.Channels));

    /// <summary>Frees a plan of more than about a gigabyte, for a caller that needs the memory.</summary>
    internal void FreeOutsizedPlan() => plans.FreeOutsized();

    private Restoration Restore(
        in Job job,
        ImageView destination,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        // An enlarged field's rows would not fall between the other's.
        var isCombed = options.Options.Boundary == Boundary.Open && Interlacing.IsCombed(job.Source);
        var hasFields = isCombed && Scale == 1;
        var pixels = (double)job.Source.Width * job.Source.Height;
        var estimating = options.EstimatesPsf && firstChoice is null ? Math.Min(4 * pixels, EstimatePixels) : 0;
        var estimated = estimating / (estimating + pixels);
        var finding = new Stage(progress, "finding the PSF", 0, estimated);
        var choice = firstChoice ?? Narrowed(ChoosePsf(job, finding, cancellation), job);
        firstChoice = options.IsSequence ? choice : null;

        var restoring = new Stage(progress, "restoring", estimated, 1);
        var restoration = new Restoration { Psf = choice.Psf, Estimate = choice.Estimate };
        if (choice.Psf is not { } psf)
        {
            restoring.Report(1);
            job.Source.CopyTo(destination);
            return restoration with { Warnings = isCombed ? [ReportText.Interlaced] : [] };
        }

        var whole = job with { Estimate = choice.Estimate, Method = firstMethod };
        var (report, device) = hasFields
            ? RestoreFields(whole, psf, destination, restoring, cancellation)
            : Solve(whole, psf, destination, restoring, cancellation);
        firstMethod = options.IsSequence ? report.Method : null;
        return restoration with
        {
            Report = report,
            Device = device,
            Notes = [.. ReportText.Notes(options.Options, choice, job.Source.Channels, hasFields, report)],
            Warnings =
            [
                .. isCombed && !hasFields ? [ReportText.Interlaced] : Array.Empty<string>(),
                .. ReportText.Warnings(report, choice),
            ],
        };
    }

    private (Report Report, Device Device) Solve(
        in Job job,
        Psf psf,
        ImageView destination,
        IProgress<double> progress,
        CancellationToken cancellation
    )
    {
        var plan = plans.For(job.Source.Width, job.Source.Height, psf, PlanOptionsFor(job.Source.Channels));
        var report = plan.Run(job, destination, progress, cancellation);
        return (report, report.Method == Method.ApnpCamera ? Device.Cpu : plan.Device);
    }

    /// <summary>
    /// Each field is a picture of its own. The first result waits, so that a failure leaves the destination alone.
    /// </summary>
    private unsafe (Report Report, Device Device) RestoreFields(
        in Job job,
        Psf psf,
        ImageView destination,
        IProgress<double> progress,
        CancellationToken cancellation
    )
    {
        var even = destination.Field(0);
        var rowBytes = even.Width * even.PixelStride;
        var ofField = Interlacing.OfField(psf);
        fixed (byte* samples = new byte[(long)rowBytes * even.Height])
        {
            var waiting = even with { Address = (nint)samples, RowStride = rowBytes };
            var (first, device) = Solve(job.Field(0), ofField, waiting, new PartOf(progress, 0, 2), cancellation);
            var odd = job.Field(1) with { Method = first.Method };
            var (second, _) = Solve(odd, ofField, destination.Field(1), new PartOf(progress, 1, 2), cancellation);
            waiting.CopyTo(even);
            return (first.Plus(second), device);
        }
    }

    private PsfChoice ChoosePsf(in Job job, IProgress<double> progress, CancellationToken cancellation)
    {
        if (!options.EstimatesPsf)
        {
            return new PsfChoice(options.Psf, Estimate: null);
        }

        var estimation = options.Estimation with
        {
            Scale = Scale,
            IsCompressed = job.Compression > 0,
            DisabledGuards = options.Options.DisabledGuards,
        };
        var estimate = engine.Estimate(job.Source, job.States, options.Psf, estimation, progress, cancellation);
        if ((long)job.Source.Width * job.Source.Height > LargeFramePixels)
        {
            // The plan's memory is native, so taking it would not make the collector give the estimator's back.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        return PsfChoice.Of(estimate, Scale);
    }

    private PsfChoice Narrowed(PsfChoice choice, in Job job) =>
        choice.Psf is { IsAssumed: true } && Scale > 1 && Drawings.IsDrawn(job.Source)
            ? choice.ForADrawing(Scale)
            : choice;

    private PlanOptions PlanOptionsFor(int channels) =>
        options.Options with
        {
            Method = options.Options.Method ?? Method.Auto,
            Channels = channels,
            Frames = 1,
        };
}
