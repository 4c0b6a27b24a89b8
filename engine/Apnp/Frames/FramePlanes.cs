using Apnp.Kernels;
using Apnp.Solving;

namespace Apnp.Frames;

/// <summary>One frame's planes in a workspace's host memory, numbered from 0 for its brightness.</summary>
internal readonly struct FramePlanes(Workspace workspace, int frame, int frames)
{
    public int Frame => frame;

    public Layout Layout => workspace.Layout;

    public Span<float> Observed(int plane) => workspace.Observed(Index(plane));

    public Span<float> Restored(int plane) => workspace.Restored(Index(plane));

    private int Index(int plane) => plane == 0 ? frame : frames + Solver.ChromaPlanes * frame + plane - 1;
}
