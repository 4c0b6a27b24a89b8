using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Solve.Priors;

namespace Apnp.Solve;

/// <summary>
/// Plug-and-play with an analysis prior (Chandler, Shoushtari, Wohlberg and Kamilov), for every prior and device:
/// <code>
/// for t in 1..T:
///     z = denoise(C x − u, g σ_t)
///     x = argmin ‖A x − y‖² + α_t ‖C x − (z + u)‖²
///     u = u + z − C x                                 (if there is a dual)
/// </code>
/// </summary>
internal static class Loop
{
    /// <summary>
    /// Iterates from whatever x the workspace holds: a <see cref="FirstEstimate"/>, or an earlier result.
    /// </summary>
    public static void Run(Workspace workspace, ReadOnlySpan<Step> steps, IBoundDenoiser denoiser, Tracker tracker)
    {
        for (var t = 0; t < steps.Length; t++)
        {
            // C x − u. The last iteration's dual update is fused into this step.
            workspace.Analyse(steps[t].Sigma, updateDual: workspace.Layout.HasDual && t > 0);

            tracker.Denoise(denoiser, t);

            if (steps[t].Alpha is { } alpha)
            {
                tracker.Solve(workspace, alpha);
            }
        }

        workspace.End(takeDenoised: steps[^1].Alpha is null);
    }
}
