using System.Diagnostics;

namespace Apnp.Kernels.Gpu;

/// <summary>One launch for each box, and no wait.</summary>
internal sealed unsafe class GpuBlockMover : IBlockMover
{
    private readonly Launcher launcher;

    public GpuBlockMover(Launcher launcher)
    {
        this.launcher = launcher;
        launcher.Rehearse(() =>
        {
            launcher.ForEach(1, default(CopySample));
            launcher.ForEach(1, default(ClearSample));
        });
    }

    public int MinSampleBytes => sizeof(float);

    public void Copy(Block source, Block destination, Box box)
    {
        Debug.Assert(source.SampleBytes == sizeof(float) && destination.SampleBytes == sizeof(float));
        launcher.ForEach(box.Count, new CopySample(source, destination, box));
    }

    public void Clear(Block destination, Box box) => launcher.ForEach(box.Count, new ClearSample(destination, box));

    internal readonly struct CopySample(Block source, Block destination, Box box) : IElementwise
    {
        public void Apply(int index)
        {
            var at = new Place(index, box.Columns, box.Rows);
            *(float*)destination.At(at.Plane, at.Row, at.Column) = *(float*)source.At(at.Plane, at.Row, at.Column);
        }
    }

    internal readonly struct ClearSample(Block destination, Box box) : IElementwise
    {
        public void Apply(int index)
        {
            var at = new Place(index, box.Columns, box.Rows);
            *(float*)destination.At(at.Plane, at.Row, at.Column) = 0;
        }
    }
}
