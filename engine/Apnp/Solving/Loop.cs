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
    /// <summary>Restores the planes that the workspace has begun. Without a denoiser, the prior is total variation.</summary>
    public static void Run(Workspace workspace, Variant variant, Schedule schedule, IBoundDenoiser? denoiser, Tracker tracker)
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
