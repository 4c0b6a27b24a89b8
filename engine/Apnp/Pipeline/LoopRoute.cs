using Apnp.Decide;
using Apnp.Images;
using Apnp.Model;
using Apnp.Solve;

namespace Apnp.Pipeline;

/// <summary>
/// A plan's way through the loop: it solves a batch, and checks the results. A frame with no problem is passed over.
/// </summary>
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

    /// <summary>Fills <paramref name="results"/>.</summary>
    /// <returns>The method that ran, the worst fit, and the most that was held back.</returns>
    public (MethodRun Run, Fit Fit, float HeldBack) Solve(
        ReadOnlySpan<Frame> frames,
        ReadOnlySpan<NoiseModel> noises,
        ReadOnlySpan<Problem?> problems,
        bool runsChecks,
        Span<Frame> results,
        Tracker tracker
    )
    {
        var run = solver.Solve(frames, problems, tracker);
        var (fit, heldBack) = (Fit.Good, 0f);
        for (var index = 0; index < frames.Length; index++)
        {
            if (problems[index] is not { } problem)
            {
                continue;
            }

            results[index] = solver.Result(index, frames[index].IsGrey);
            fit = checks.Fits(frames[index], results[index], noises[index], problem) ? fit : Fit.Poor;
            if (runsChecks)
            {
                heldBack = Math.Max(heldBack, checks.Blend(frames[index], results[index], noises[index], run.Method));
            }
        }

        return (run, fit, heldBack);
    }
}
