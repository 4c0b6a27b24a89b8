using Apnp.Kernels;

namespace Apnp.Solving;

/// <summary>One step on a small made-up picture, with no network, so that compiling the kernels falls to planning and not to a frame.</summary>
internal static class Rehearsal
{
    private const int Side = 8;

    public static void Run(IBackend device, Layout like, Variant variant)
    {
        var (grid, psf) = (like.IsOpen ? 2 * Side : Side, Psf.Gaussian(1));
        using var workspace = device.Plan(
            like with
            {
                Width = Side,
                Height = Side,
                CoarseWidth = grid,
                CoarseHeight = grid,
                Planes = 1,
                Batch = 1,
            }
        );
        workspace.SetPsf(psf.Weights, psf.Width);
        workspace.BorderFloor = 0;
        workspace.Observed(0)[..Side].Fill(1);
        workspace.Begin(0, 1, float.PositiveInfinity);

        var (schedule, tracker) = (
            new GeometricSchedule(1, like.Scale, like.Channels, Constants.For(variant, null), null),
            new Tracker()
        );
        schedule.Prepare(5, psf);
        tracker.StartFrame(1, null, null, CancellationToken.None);
        Loop.Run(workspace, variant, schedule, denoiser: null, tracker);
    }
}
