using System.Drawing;
using Apnp.Decide;
using Apnp.Images;
using Apnp.Kernels;
using Apnp.Measure.Noise;
using Apnp.Model;
using Apnp.Solve;

namespace Apnp.Pipeline;

/// <summary>
/// The one path from samples to samples, for a plan's frames: load, measure, decide, solve, check and store.
/// </summary>
internal sealed class FramePipeline : IDisposable
{
    private readonly Size size;
    private readonly PlanOptions options;
    private readonly Workers workers;
    private readonly FrameSolver solver;
    private readonly Arena arena;
    private readonly Preparation preparation;
    private readonly ResultChecks checks;

    // One for each frame of a batch.
    private readonly FrameStore[] stores;
    private readonly KeptPixels[] kept;
    private readonly Frame[] frames;
    private readonly Frame[] results;
    private readonly NoiseModel[] noises;
    private readonly Problem?[] problems;

    public FramePipeline(Size size, PlanOptions options, Workers workers, FrameSolver solver)
    {
        this.size = size;
        this.options = options;
        this.workers = workers;
        this.solver = solver;
        arena = new Arena(workers);
        preparation = new Preparation(size.Width, size.Height, options);
        checks = new ResultChecks(options);
        stores = Table.Of(options.Frames, _ => new FrameStore(size, options.Channels, workers, arena));
        kept = Table.Of(options.Frames, _ => new KeptPixels(size.Width * size.Height, options.Channels, arena));
        frames = new Frame[options.Frames];
        results = new Frame[options.Frames];
        noises = new NoiseModel[options.Frames];
        problems = new Problem?[options.Frames];
    }

    /// <summary>Measures the first frame's noise, and finds the white level that stands best for it.</summary>
    public (NoiseModel Model, NoiseLevel Level) Measure(in Job job, Blur blur, CancellationToken cancellation)
    {
        var report = default(Report);
        Prepare(index: 0, job, blur, ref report, cancellation);
        return (report.NoiseModel, Problems.LevelOf(frames[0], report.NoiseModel, blur));
    }

    /// <summary>Nothing is written to the destination until nothing more can fail.</summary>
    public Report Run(in Job job, ImageView destination, Blur blur, Tracker tracker)
    {
        var report = default(Report);
        for (var index = 0; index < frames.Length; index++)
        {
            Prepare(index, job, blur, ref report, tracker.Cancellation);
        }

        tracker.Expect(solver.Passes(problems));
        var run = Solve(tracker);
        var runsChecks = options.RunsChecks ?? job.Noise?.IsEstimate ?? true;
        var fit = Check(retries: runsChecks);
        if (fit == Fit.Stiffened)
        {
            run = Solve(tracker);
            fit = Check(retries: false) == Fit.Good ? Fit.Stiffened : Fit.Poor;
        }

        var heldBack = 0f;
        for (var index = 0; runsChecks && index < frames.Length; index++)
        {
            heldBack = Math.Max(heldBack, checks.Blend(frames[index], results[index], noises[index], run.Method));
        }

        Store(job.Source, destination);
        return report.With(run, tracker) with { Fit = fit, HeldBack = heldBack, Noise = problems[0]!.Value.Noise };
    }

    /// <summary>Solves frames that are on the device already. The host cannot measure them, or check the results.</summary>
    public Report RunOnDevice(in Problem problem, Tracker tracker)
    {
        Array.Fill(problems, problem);
        tracker.Expect(solver.Passes(problems));
        return new Report { Fit = Fit.Unchecked }.With(solver.Solver.SolveUploaded([], problems, tracker), tracker);
    }

    public void Dispose()
    {
        preparation.Dispose();
        arena.Dispose();
    }

    private static void CheckFinite(in Frame result)
    {
        for (var plane = 0; plane < result.PlaneCount; plane++)
        {
            if (!Extremes.Of(result[plane].Values).AreFinite)
            {
                throw new InvalidModelException(
                    "the result is not finite: the denoiser gave NaN or infinity, "
                        + "or the samples are far above the white level"
                );
            }
        }
    }

    /// <summary>Loads and measures one frame, poses its problem, and adds what was found to the report.</summary>
    private void Prepare(int index, in Job batch, Blur blur, ref Report report, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var job = batch.Frame(index, size.Height);
        var loaded = stores[index].Load(job.Source, job.States, out var unknown);
        var rough = preparation.RoughNoise(loaded, job, blur, cancellation);
        var (frame, noise, outliers, isClipped) = preparation.Run(
            loaded,
            rough,
            stores[index],
            job,
            blur,
            cancellation
        );
        frames[index] = frame;
        noises[index] = NoiseAllowances.ForDoubt(noise, job.Estimate, options.DisabledGuards);
        problems[index] = Problems.Pose(frame, noises[index], isClipped, blur, options);
        report = report with
        {
            SetAside = report.SetAside + outliers + new SetAside { Unknown = unknown },
            NoiseModel = index == 0 ? noise : report.NoiseModel,
        };
    }

    private MethodRun Solve(Tracker tracker)
    {
        var run = solver.Solve(frames, problems, tracker);
        for (var index = 0; index < frames.Length; index++)
        {
            results[index] = solver.Result(index, frames[index].IsGrey);
            CheckFinite(results[index]);
        }

        return run;
    }

    /// <summary>The worst fit. <see cref="Fit.Stiffened"/> means that some problems now have more noise.</summary>
    private Fit Check(bool retries)
    {
        var fit = Fit.Good;
        for (var index = 0; index < frames.Length; index++)
        {
            var (fits, retry) = checks.Check(frames[index], results[index], noises[index], problems[index]!.Value);
            if (retries && retry is not null)
            {
                problems[index] = retry;
                fit = Fit.Stiffened;
            }
            else if (!fits && fit == Fit.Good)
            {
                fit = Fit.Poor;
            }
        }

        return fit;
    }

    private void Store(ImageView source, ImageView destination)
    {
        for (var index = 0; index < frames.Length; index++)
        {
            if (frames[index].Mask is { } mask)
            {
                kept[index].Save(source.Frame(index, size.Height), mask);
            }
        }

        for (var index = 0; index < frames.Length; index++)
        {
            var target = destination.Frame(index, size.Height * options.Scale);
            Conversion.Store(results[index], target, workers);
            if (frames[index].Mask is { } mask)
            {
                kept[index].PutBack(target, mask, options.AlignCentres);
            }
        }
    }
}
