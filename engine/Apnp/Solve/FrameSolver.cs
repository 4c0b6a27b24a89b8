using System.Drawing;
using Apnp.Images;
using Apnp.Kernels;
using Apnp.Model;
using Apnp.Solve.Priors;

namespace Apnp.Solve;

/// <summary>
/// Runs the loop on a plan's frames: whole, or in tiles if one is very large. It follows changes of the PSF.
/// </summary>
internal sealed class FrameSolver(Size size, PlanOptions options, IBackend device, PriorChoice priors) : IDisposable
{
    private readonly Arena arena = new(device.Workers);
    private Solver? solver;
    private Tiles tiles;
    private Frame? stitched;

    /// <summary>Whether there is a grid. A plan that may never run the loop makes none until it does.</summary>
    public bool IsPrepared => solver is not null;

    /// <summary>The solver for the PSF that was last prepared for.</summary>
    public Solver Solver => solver!;

    /// <summary>
    /// Makes a grid that suits a PSF, unless the present one does. If that fails, the present one stays.
    /// </summary>
    /// <param name="psf">The blur.</param>
    /// <param name="keepsLargerGrid">
    /// Whether any grid with room will do. That is quicker, but a result then depends a little on the earlier PSFs.
    /// </param>
    public void Prepare(Psf psf, bool keepsLargerGrid)
    {
        var canTile = device is not IGpuBackend && options is { Frames: 1, Scale: 1, Boundary: Boundary.Open };
        var span = Math.Max(psf.Shape.MaxSpan, options.LargestPsf);
        var wanted = Tiles.Covering(size, span, canTile ? options.MaxWholePixels : long.MaxValue);
        if (solver is not null && keepsLargerGrid && tiles.Count == 1 && Grids.HasRoom(solver.Workspace.Layout, psf))
        {
            solver.SetPsf(psf);
            return;
        }

        var layout = Grids.Choose(wanted.TileSize, psf, priors.Splitting, options);
        if (solver is null || layout != solver.Workspace.Layout with { Batch = layout.Batch })
        {
            if (!keepsLargerGrid)
            {
                DropSolver(); // there may be memory for only one
            }

            var next = new Solver(device, layout, priors, options, psf);
            DropSolver();
            solver = next;
        }

        solver.SetPsf(psf);
        tiles = wanted;
    }

    /// <summary>Makes the first grid, if there is none yet.</summary>
    public void PrepareIfDeferred(Psf psf)
    {
        if (!IsPrepared)
        {
            Prepare(psf, keepsLargerGrid: true);
        }
    }

    /// <summary>The number of denoiser passes that <see cref="Solve"/> will make.</summary>
    public int Passes(ReadOnlySpan<Problem?> problems) => tiles.Count * Solver.Passes(problems);

    /// <inheritdoc cref="Solver.Solve"/>
    public MethodRun Solve(ReadOnlySpan<Frame> frames, ReadOnlySpan<Problem?> problems, Tracker tracker)
    {
        if (tiles.Count == 1)
        {
            return Solver.Solve(frames, problems, tracker);
        }

        stitched ??= Frame.Take(arena, size, options.Channels);
        var eachTile = new TileSolver(Solver, problems[0]!.Value, tracker);
        tiles.Solve(new WholeFrame(frames[0]), eachTile, new WholeFrame(stitched.Value));
        return eachTile.Run;
    }

    /// <summary>What the last <see cref="Solve"/> made of one of its frames.</summary>
    public Frame Result(int frame, bool isGrey) =>
        tiles.Count == 1 ? Solver.SolutionOf(frame, isGrey).X : stitched!.Value with { IsGrey = isGrey };

    public void Dispose()
    {
        arena.Dispose();
        DropSolver();
    }

    private void DropSolver()
    {
        var dropped = solver;
        solver = null;
        dropped?.Dispose();
    }

    private sealed class TileSolver(Solver solver, Problem problem, Tracker tracker) : IRegionSolver
    {
        public MethodRun Run { get; private set; }

        public Frame Solve(in Frame region, Rectangle wanted)
        {
            Run = solver.Solve([region], [problem], tracker);
            return solver.SolutionOf(frame: 0, region.IsGrey).X;
        }
    }
}
