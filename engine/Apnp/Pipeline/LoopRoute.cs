using Apnp.Decide;
using Apnp.Images;
using Apnp.Model;
using Apnp.Solve;

namespace Apnp.Pipeline;

/// <summary>A plan's way through the loop: it solves a batch, and checks the results. A frame with no problem is passed over.</summary>
internal sealed class LoopRoute(FrameSolver solver, PlanOptions options)
{
    private readonly ResultChecks checks = new(options);

    /// <summary>The number of the denoiser's passes. If there are any, the solver is made ready for them.</summary>
    public int Passes(ReadOnlySpan<Problem?> problems, Psf psf)
    {
        foreach (var problem in problems)
        {
            if (problem is not null)
            {
                solver.PrepareIfDeferred(psf);
                return solver.Passes(problems);
            }
        }

        return 0;
    }

    public MethodRun SolveOnDevice(ReadOnlySpan<Problem?> problems, Tracker tracker) =>
        solver.Solver.SolveUploaded(frames: [], problems, tracker);

    /// <summary>Fills <paramref name="results"/>. A problem that was solved again is left with its higher noise.</summary>
    /// <returns>The method that ran, the worst fit, and the most that was held back.</returns>
    public (MethodRun Run, Fit Fit, float HeldBack) Solve(
        ReadOnlySpan<Frame> frames,
        ReadOnlySpan<NoiseModel> noises,
        Span<Problem?> problems,
        bool runsChecks,
        Span<Frame> results,
        Tracker tracker
    )
    {
        var run = solver.Solve(frames, problems, tracker);
        var fit = Check(frames, noises, problems, results, retries: runsChecks);
        if (fit == Fit.Stiffened)
        {
            run = solver.Solve(frames, problems, tracker);
            fit = Check(frames, noises, problems, results, retries: false) == Fit.Good ? Fit.Stiffened : Fit.Poor;
        }

        var heldBack = 0f;
        for (var index = 0; runsChecks && index < frames.Length; index++)
        {
            var undone = problems[index] is null
                ? 0
                : checks.Blend(frames[index], results[index], noises[index], run.Method);
            heldBack = Math.Max(heldBack, undone);
        }

        return (run, fit, heldBack);
    }

    /// <summary>The worst fit. <see cref="Fit.Stiffened"/> means that some problems now have more noise.</summary>
    private Fit Check(
        ReadOnlySpan<Frame> frames,
        ReadOnlySpan<NoiseModel> noises,
        Span<Problem?> problems,
        Span<Frame> results,
        bool retries
    )
    {
        var fit = Fit.Good;
        for (var index = 0; index < frames.Length; index++)
        {
            if (problems[index] is not { } problem)
            {
                continue;
            }

            results[index] = solver.Result(index, frames[index].IsGrey);
            var (fits, retry) = checks.Check(frames[index], results[index], noises[index], problem);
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
}
