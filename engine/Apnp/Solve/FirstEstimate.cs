using Apnp.Kernels;
using Apnp.Solve.Priors;

namespace Apnp.Solve;

/// <summary>Sets the x that the loop starts from.</summary>
internal static class FirstEstimate
{
    /// <summary>
    /// The reciprocals of Chebyshev's nodes on [0.07, 1]. These three steps do what ten plain ones would.
    /// </summary>
    private static ReadOnlySpan<float> RelaxationSteps => [7.56f, 1.87f, 1.07f];

    public static void Set(Workspace workspace, Start start, Tracker tracker)
    {
        if (start.Interpolates)
        {
            workspace.Interpolate();
        }

        if (start.Alpha is not { } alpha)
        {
            return;
        }

        if (start.Interpolates)
        {
            workspace.Analyse(sigma: 0, updateDual: false);
            workspace.Shrink(); // by nothing, so z = C x
        }

        tracker.Solve(workspace, alpha);
        if (start.RelaxesOutside && workspace.Layout.IsOpen)
        {
            RelaxOutside(workspace, alpha, tracker);
        }
    }

    /// <summary>
    /// A long shake sweeps in things from well outside the frame. A start that is as smooth out there as inside
    /// explains a bright one by a dark band along the edge, and the denoiser keeps that. Letting z follow C x outside
    /// weakens the prior there.
    /// </summary>
    private static void RelaxOutside(Workspace workspace, float alpha, Tracker tracker)
    {
        foreach (var step in RelaxationSteps)
        {
            workspace.Analyse(sigma: 0, updateDual: false);
            workspace.RelaxOutside(step);
            tracker.Solve(workspace, alpha);
        }
    }
}
