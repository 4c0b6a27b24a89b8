using Apnp.Decide;
using Apnp.Images;
using Apnp.Pipeline;

namespace Apnp.Native;

/// <summary>A restorer as C holds it.</summary>
internal sealed class RestorerHandle(Engine engine, RestorerOptions options, float? white) : IDisposable
{
    private readonly Restorer restorer = new(engine, options);
    private readonly Lock inUse = new();
    private bool isDisposed;

    public int Scale => options.Options.Scale;

    public Restoration Restore(IPages source, IPages destination, CallContext call)
    {
        if (inUse.IsHeldByCurrentThread || !inUse.TryEnter())
        {
            throw new InvalidOperationException("a restorer takes one call at a time; give each thread its own");
        }

        try
        {
            ObjectDisposedException.ThrowIf(isDisposed, restorer);
            return WithPsfWarnings(
                restorer.Restore(JobOf(source, white, call), destination, call.Progress, call.Cancellation)
            );
        }
        finally
        {
            inUse.Exit();
            if (isDisposed)
            {
                Dispose();
            }
        }
    }

    public static StackJob JobOf(IPages source, float? white, CallContext call) =>
        StackJob.Of(source, StackAxes.OfDepth(source.Count), white) with
        {
            States = call.MaskView(source) is { } mask ? new MemoryPages(mask, 1) : null,
        };

    /// <summary>From a progress callback, it leaves the freeing to the call in progress.</summary>
    public void Dispose()
    {
        isDisposed = true;
        if (!inUse.IsHeldByCurrentThread)
        {
            using var held = inUse.EnterScope();
            restorer.Dispose();
        }
    }

    /// <summary>The command says these as it reads the PSF.</summary>
    private Restoration WithPsfWarnings(Restoration restoration) =>
        restoration with
        {
            Warnings = [.. options.Psf?.Warnings ?? [], .. restoration.Warnings],
        };
}

/// <summary>A plan as C holds it, with the noise for all its frames.</summary>
internal sealed class PlanHandle : IDisposable
{
    private readonly Plan plan;
    private readonly RestorerOptions options;
    private readonly int colours;

    public PlanHandle(Engine engine, (int Width, int Height, int Colours) frames, RestorerOptions options, float? white)
    {
        if (
            options
            is { RefinesPsf: true }
                or { Detector.IsStated: true }
                or { Calibration: not null }
                or { Psf: null, Microscope: null }
        )
        {
            throw new InvalidOptionException(
                "a plan needs a stated PSF, and takes no detector and no calibration; a restorer does"
            );
        }

        (this.options, colours) = (options, frames.Colours == 0 ? 1 : frames.Colours);
        plan = engine.Plan(
            frames.Width,
            frames.Height,
            options.Psf ?? options.Microscope!.ToPsf(),
            options.Options with
            {
                Channels = colours,
            }
        );
        plan.White = white;
    }

    public int Scale => options.Options.Scale;

    public Restoration Restore(IPages source, IPages destination, CallContext call)
    {
        if (
            (source.Size.Width, source.Size.Height, source.Colours, source.Count)
            != (plan.Width, plan.Height, colours, 1)
        )
        {
            throw new InvalidPictureException(
                $"the plan is for single frames of {plan.Width} × {plan.Height} with {colours} colours"
            );
        }

        var coding = plan.CodingOf(source.SampleBytes);
        var job = new Job(source.View(0) with { Coding = coding }, call.MaskView(source)) { Noise = options.Noise };
        var report = plan.Run(job, destination.View(0) with { Coding = coding }, call.Progress, call.Cancellation);
        var choice = new PsfChoice(plan.Psf, Estimate: null);
        return new Restoration
        {
            Psf = plan.Psf,
            Report = report,
            White = coding.White,
            Notes = [.. ReportText.Notes(options.Options, choice, colours, hasFields: false, report)],
            Warnings = [.. plan.Psf.Warnings, .. ReportText.Warnings(report, choice)],
        };
    }

    public void Dispose() => plan.Dispose();
}

/// <summary>A sequence as C holds it.</summary>
internal sealed record SequenceHandle(Sequence Sequence, VideoFormat Format) : IDisposable
{
    public static Restoration AsRestoration(FrameReport frame) =>
        new()
        {
            Psf = frame.Psf,
            Estimate = frame.Estimate,
            Report = frame.Report,
            Warnings = [.. ReportText.Warnings(frame, new PsfChoice(frame.Psf, frame.Estimate))],
        };

    public void Dispose() => Sequence.Dispose();
}
