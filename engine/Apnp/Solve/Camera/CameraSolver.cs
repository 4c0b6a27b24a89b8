using System.Drawing;
using Apnp.Images;
using Apnp.Kernels;
using Apnp.Model;

namespace Apnp.Solve.Camera;

/// <summary>Restores a plan's frames with apnp-camera, in tiles if they are large.</summary>
internal sealed class CameraSolver(Size size, PlanOptions options, CameraModel model, Workers workers)
    : IRegionSolver,
        IDisposable
{
    private readonly Arena arena = new(workers);
    private readonly CameraLoopCache loops = new(model, workers, onlySurveys: false);
    private readonly Frame?[] results = new Frame?[options.Frames];

    // Of the frame in progress.
    private (CameraLoop Loop, Psf Psf, CameraTraits Traits, Tracker Tracker) current;
    private (double Whole, double Undone) change;

    /// <summary>The number of the network's passes for one frame.</summary>
    public int Passes(Psf psf) => TilesFor(psf).Count * (CameraModel.Steps + 1);

    /// <summary>Takes the memory for a PSF ahead of the first frame.</summary>
    public void Prepare(Psf psf) => loops.For(TilesFor(psf).TileSize, psf);

    /// <summary>Restores one frame of a batch, and leaves it as it is.</summary>
    /// <returns>
    /// The result, and the fraction of the change that the network undid by falling back on the input.
    /// </returns>
    public (Frame Result, float HeldBack) Solve(
        int index,
        in Frame frame,
        Psf psf,
        CameraTraits traits,
        Tracker tracker
    )
    {
        var tiles = TilesFor(psf);
        var result = (results[index] ??= Frame.Take(arena, size, options.Channels)) with { IsGrey = frame.IsGrey };
        current = (loops.For(tiles.TileSize, psf), psf, traits, tracker);
        change = default;
        tiles.Solve(new WholeFrame(frame), this, new WholeFrame(result));
        return (result, change.Whole > 0 ? (float)Math.Clamp(change.Undone / change.Whole, 0, 1) : 0);
    }

    Frame IRegionSolver.Solve(in Frame region, Rectangle wanted)
    {
        var result = current.Loop.Run(region, current.Psf, current.Traits, !options.FullStrength, current.Tracker);
        var (whole, undone) = current.Loop.ChangeIn(wanted);
        change = (change.Whole + whole, change.Undone + undone);
        return result;
    }

    public void Dispose()
    {
        loops.Dispose();
        arena.Dispose();
    }

    /// <summary>
    /// Its buffers take four times the memory of the loop's for a pixel, so its tiles are a quarter as large.
    /// </summary>
    private Tiles TilesFor(Psf psf) => Tiles.Covering(size, psf.Shape.MaxSpan, options.MaxWholePixels / 4);
}
