using Apnp.Kernels;
using Apnp.Solving;

namespace Apnp.Frames;

/// <summary>One frame's planes in a workspace's host memory, numbered from 0 for its brightness.</summary>
internal readonly struct FramePlanes(Workspace workspace, Workers workers, int frame, int frames)
{
    public int Frame => frame;

    /// <summary>The threads for work on the planes.</summary>
    public Workers Workers => workers;

    public Layout Layout => workspace.Layout;

    public Span<float> Observed(int plane) => workspace.Observed(Index(plane));

    public Span<float> Restored(int plane) => workspace.Restored(Index(plane));

    /// <summary>Whether the brightest channel of an observed pixel is at white, give or take a slack.</summary>
    public bool IsClipped(int pixel, bool isGrey, float slack)
    {
        var brightest = Observed(0)[pixel];
        if (!isGrey)
        {
            var rgb = OpponentColour.ToRgb(brightest, Observed(1)[pixel], Observed(2)[pixel]);
            brightest = Math.Max(rgb.X, Math.Max(rgb.Y, rgb.Z));
        }

        return Math.Abs(brightest - 1) < SampleCoding.HalfLevel + slack;
    }

    private int Index(int plane) => plane == 0 ? frame : frames + Solver.ChromaPlanes * frame + plane - 1;
}
