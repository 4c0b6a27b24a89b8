using Apnp.Interop;
using Apnp.Kernels;

namespace Apnp.Solving;

/// <summary>
/// Every method, on every device:
/// <code>
/// for t in 1..T:
///     z = denoise(C x − u, g σ_t)
///     x = argmin ‖A x − y‖² + α_t ‖C x − (z + u)‖²
///     u = u + z − C x                                 (ADMM only)
/// </code>
/// </summary>
internal static class Loop
{
    /// <summary>
    /// A long shake sweeps in things from well outside the frame. A start that is as smooth out there as inside explains a bright
    /// one by a dark band along the edge, and the denoiser keeps that. Letting z follow D x outside weakens the prior there; these
    /// steps are the reciprocals of Chebyshev's nodes on [0.07, 1], and do in three solves what plain ones do in ten.
    /// </summary>
    private static ReadOnlySpan<float> LooseningSteps => [7.56f, 1.87f, 1.07f];

    /// <summary>Restores the planes that the workspace has begun. Without a denoiser, the prior is total variation.</summary>
    public static void Run(
        Workspace workspace,
        Variant variant,
        Schedule schedule,
        IBoundDenoiser? denoiser,
        Tracker tracker
    )
    {
        void Solve(float alpha)
        {
            tracker.StartStep();
            workspace.Solve(alpha);
            tracker.EndSolve();
        }

        if (schedule.StartAlpha is { } startAlpha)
        {
            Solve(startAlpha);
            foreach (var step in schedule.ReachesFar && workspace.Layout.IsOpen ? LooseningSteps : [])
            {
                workspace.Analyse(0, updateDual: false);
                workspace.Loosen(step);
                Solve(startAlpha);
            }
        }
        else
        {
            workspace.Interpolate();
        }

        if (variant.EndsWithDenoiser)
        {
            workspace.Analyse(0, updateDual: false);
            workspace.Shrink(0); // z = x
        }

        for (var t = 0; t < schedule.Steps.Length; t++)
        {
            var (sigma, alpha) = schedule.Steps[t];
            if (variant.EndsWithDenoiser)
            {
                Solve(alpha);
            }

            // The last iteration's dual update is fused into this one's input.
            workspace.Analyse(sigma, updateDual: variant.HasDual && t > 0);
            tracker.StartStep();
            if (denoiser is null)
            {
                workspace.Shrink(sigma);
            }
            else
            {
                denoiser.Run(t, tracker.PartDone);
            }

            tracker.EndDenoise();
            if (!variant.EndsWithDenoiser)
            {
                Solve(alpha);
            }
        }

        workspace.End(takeDenoised: variant.EndsWithDenoiser);
    }
}
