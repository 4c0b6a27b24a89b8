using Apnp.Kernels;
using Apnp.Solve.Priors;

namespace Apnp.Solve;

/// <summary>
/// One step on a small made-up picture, so that compiling the kernels falls to planning and not to a frame.
/// </summary>
internal static class WarmUp
{
    private const int Side = 8;

    public static void Run(IBackend device, Layout like, Schedule schedule)
    {
        var grid = like.IsOpen ? 2 * Side : Side;
        var psf = Psf.Gaussian(1);
        using var workspace = device.Plan(new Layout(Side, Side, grid, grid, like.Scale, like.Operator, like.HasDual));
        workspace.SetPsf(psf.Weights, psf.Width);
        workspace.Observed(0)[0].Fill(1);
        workspace.Begin(0, 1, new DataTerm { Tolerance = 0 });
        var start = schedule.Fill(noise: 1, psf, new Step[schedule.Iterations]);
        FirstEstimate.Set(workspace, start with { Alpha = 0.01f, RelaxesOutside = true }, new Tracker());
        workspace.End(takeDenoised: false);
    }
}
