using System.Diagnostics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// The loop's steps on the CPU. It solves one plane at a time, which is as quick as a batch and smaller.
/// </summary>
internal sealed unsafe class SimdWorkspace : Workspace
{
    private readonly Arena arena;
    private readonly Workers workers;
    private readonly SpectralSolver solver;
    private readonly UnknownSamples unknowns;
    private readonly SplitVariables split;
    private readonly float* planes;
    private readonly Plane x;
    private readonly Plane y;
    private int currentPlane;

    public SimdWorkspace(Layout layout, Workers workers, Arena arena)
        : base(layout)
    {
        this.workers = workers;
        this.arena = arena;

        // The denoiser's input and the x-update's spectra are never needed at once, so they share memory.
        solver = new SpectralSolver(layout, workers, arena, spareFloats: (layout.Components + 1L) * layout.PaddedArea);
        planes = arena.Take<float>((long)layout.Planes * layout.RestoredArea);
        x = solver.Fine.NewPlane(arena);
        y = solver.Coarse.NewPlane(arena);
        split = new SplitVariables(layout, x, solver.Spare, arena);
        unknowns = new UnknownSamples(layout, solver, y, workers, arena);
    }

    public override int Batch => 1;
    public override nint DenoiserInput => (nint)split.Input.Origin;
    public override nint DenoiserOutput => (nint)split.Z.Origin;

    public override Plane Observed(int plane) => new(Restored(plane).Origin, Layout.Width, Layout.Height, Layout.Width);

    public override Plane Restored(int plane)
    {
        Debug.Assert(plane >= 0 && plane < Layout.Planes, "the plane is one of those planned");
        return new Plane(planes, Layout.RestoredWidth, Layout.RestoredHeight, Layout.RestoredWidth).Channel(plane);
    }

    public override void SetPsf(ReadOnlySpan<float> weights, int width)
    {
        unknowns.SetPsf(weights, width, room: x);
        PsfPlacement.Place(weights, width, x.Values, x.Width, x.Pitch);
        solver.SetPsf(x);
    }

    public override void SetMask(ReadOnlySpan<byte> isUnknown) => isUnknown.CopyTo(unknowns.Mask);

    public override void Interpolate() =>
        workers.For(x.Height, this, static (in self, row, _) => self.InterpolateRow(row));

    public override void Analyse(float sigma, bool updateDual)
    {
        workers.For(x.Height, (split, sigma, updateDual), static (in job, row, _) =>
            job.split.AnalyseRow(row, job.sigma, job.updateDual)
        );
        split.PadBelow(sigma);
    }

    public override void Shrink() => workers.For(x.Height, split, static (in split, row, _) => split.ShrinkRow(row));

    public override void RelaxOutside(float step) =>
        workers.For(x.Height, (split, step), static (in job, row, _) => job.split.RelaxRow(row, job.step));

    public override void End(bool takeDenoised)
    {
        var source = takeDenoised ? split.Z : x;
        var restored = Restored(currentPlane);
        var width = Layout.RestoredWidth;
        for (var row = 0; row < Layout.RestoredHeight; row++)
        {
            var onGrid = source[row + Layout.Top * Layout.Scale];
            onGrid.Slice(Layout.Left * Layout.Scale, width).CopyTo(restored[row]);
        }
    }

    public override void Dispose() => arena.Dispose();

    protected override void PlaceData(int firstPlane, int planeCount)
    {
        Debug.Assert(planeCount == Batch, "the CPU solves one plane at a time");
        currentPlane = firstPlane;
        workers.For(y.Height, this, static (in self, row, _) => self.ExtendRow(row));
        workers.For(x.Height, split, static (in split, row, _) => split.ClearRow(row));
        if (IsSettling)
        {
            unknowns.Find(Term);
        }
    }

    protected override void TransformData() => solver.SetData(y);

    protected override void TransformPrior()
    {
        workers.For(x.Height, split, static (in split, row, _) => split.AdjointRow(row));
        solver.SetPrior(x);
    }

    protected override void ComputeResidual(NoisePower weight) => unknowns.Start(weight);

    protected override bool ChooseDirection(NoisePower weight, int step) =>
        unknowns.ChooseDirection(weight, step, SettledProduct);

    protected override void Descend(NoisePower weight) => unknowns.Descend(weight);

    protected override void SettleUnknowns() => unknowns.Settle();

    protected override void FinishSolve(NoisePower weight) => solver.Solve(weight, x, followsResidual: IsSettling);

    [MethodImpl(AggressiveOptimization)]
    private void ExtendRow(int row)
    {
        var width = Layout.Width;
        var left = Layout.Left;
        var vertical = Formulas.Extend(row, Layout.Top, Layout.Height, y.Height);
        var observed = Observed(currentPlane).Values;
        var extended = y[row];
        var seen = extended.Slice(left, width);
        observed.Slice(vertical.Index * width, width).CopyTo(seen);
        for (var j = 0; vertical.Share > 0 && j < width; j++)
        {
            seen[j] = vertical.Of(seen[j], observed[j]);
        }

        for (var j = left + width; j < left + y.Width; j++)
        {
            extended[j % y.Width] = Formulas.Extend(j, left, width, y.Width).Of(seen[^1], seen[0]);
        }
    }

    /// <summary>The cubic is separable: four rows are blended into one, which is then stretched.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void InterpolateRow(int row)
    {
        var scale = Layout.Scale;
        var result = x[row];
        if (scale == 1)
        {
            y[row].CopyTo(result);
            return;
        }

        var blended = split.Input[row][..y.Width]; // free until the next analysis
        blended.Clear();
        for (var tap = -1; tap <= 2; tap++)
        {
            var weight = Formulas.Keys(tap - (float)(row % scale) / scale);
            VectorAlgebra.AddScaled(blended, weight, y[Formulas.Wrap(row / scale + tap, y.Height)], blended);
        }

        result.Clear();
        for (var phase = 0; phase < scale; phase++)
        {
            for (var tap = -1; tap <= 2; tap++)
            {
                var weight = Formulas.Keys(tap - (float)phase / scale);
                var source = Formulas.Wrap(tap, y.Width);
                for (var j = phase; j < result.Length; j += scale)
                {
                    result[j] += weight * blended[source];
                    source = source + 1 == y.Width ? 0 : source + 1;
                }
            }
        }
    }
}
