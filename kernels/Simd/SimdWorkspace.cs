using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>The loop's steps on the CPU. It solves one plane at a time, which is as quick as a batch and needs less memory.</summary>
internal sealed unsafe class SimdWorkspace : Workspace
{
    private readonly Arena arena = new();
    private readonly Workers workers;
    private readonly SpectralSolver solver;
    private readonly UnseenSamples? unseen;
    private readonly float* planes;
    private readonly Plane x;
    private readonly Plane y;
    private readonly Plane input;
    private readonly Plane z;
    private readonly Plane u;
    private int currentPlane;

    public SimdWorkspace(Layout layout, Workers workers)
        : base(layout)
    {
        Plane Tensor(float* origin) => new(origin, layout.FineWidth, layout.PaddedHeight, layout.PaddedWidth);

        this.workers = workers;
        solver = new SpectralSolver(layout, workers, arena, spareFloats: (layout.Channels + 1L) * layout.PaddedArea);
        planes = arena.Take<float>((long)layout.Planes * layout.RestoredArea);
        x = solver.Fine.NewPlane(arena);
        y = solver.Coarse.NewPlane(arena);
        input = Tensor(solver.Spare);
        z = Tensor(arena.Take<float>(layout.Channels * layout.PaddedArea));
        u = Tensor(arena.Take<float>(layout.HasDual ? layout.Channels * layout.PaddedArea : 0));
        unseen = layout.IsOpen ? new UnseenSamples(layout, solver, y, arena) : null;
    }

    public override int Batch => 1;
    public override nint DenoiserInput => (nint)input.Origin;
    public override nint DenoiserOutput => (nint)z.Origin;

    public override Span<float> Observed(int plane) => Restored(plane)[..Layout.ObservedArea];

    public override Span<float> Restored(int plane) =>
        new(planes + (long)plane * Layout.RestoredArea, Layout.RestoredArea);

    public override void SetPsf(ReadOnlySpan<float> weights, int width)
    {
        Convolution.Place(weights, width, x);
        solver.SetPsf(x);
    }

    public override void Begin(int firstPlane, int planeCount, float ceiling)
    {
        currentPlane = firstPlane;
        workers.For(y.Height, this, static (in self, row, _) => self.ExtendRow(row));
        workers.For(x.Height, this, static (in self, row, _) => self.ClearRow(row));
        if (unseen is null)
        {
            solver.SetData(y);
        }

        unseen?.Find(ceiling);
    }

    public override void Interpolate() =>
        workers.For(x.Height, this, static (in self, row, _) => self.InterpolateRow(row));

    public override void Analyse(float sigma, bool updateDual)
    {
        workers.For(x.Height, (Self: this, sigma, updateDual), static (in job, row, _) =>
            job.Self.AnalyseRow(row, job.sigma, job.updateDual)
        );
        for (var row = x.Height; row < input.Height; row++)
        {
            PaddedRow(input.Channel(Layout.Channels), row).Fill(sigma);
            if (Layout.Channels == 1)
            {
                PaddedRow(input, x.Height - 1).CopyTo(PaddedRow(input, row));
            }
            else
            {
                PaddedRow(input, row).Clear();
                PaddedRow(input.Channel(1), row).Clear();
            }
        }
    }

    public override void Shrink(float threshold) =>
        workers.For(x.Height, (Self: this, threshold), static (in job, row, _) =>
            job.Self.ShrinkRow(row, job.threshold)
        );

    public override void Loosen(float step)
    {
        var (left, top) = (Layout.Left * Layout.Scale, Layout.Top * Layout.Scale);
        for (var index = 0; index < Layout.Channels * x.Height; index++)
        {
            var (channel, row) = Math.DivRem(index, x.Height);
            Span<float> analysed = input.Channel(channel)[row],
                prior = z.Channel(channel)[row];
            var right = row >= top && row < top + Layout.RestoredHeight ? left + Layout.RestoredWidth : left;
            for (var j = left == 0 ? right : 0; j < prior.Length; j = j + 1 == left ? right : j + 1)
            {
                prior[j] += step * (analysed[j] - prior[j]);
            }
        }
    }

    public override void End(bool takeDenoised)
    {
        var (source, width) = (takeDenoised ? z : x, Layout.RestoredWidth);
        for (var row = 0; row < Layout.RestoredHeight; row++)
        {
            source[row + Layout.Top * Layout.Scale]
                .Slice(Layout.Left * Layout.Scale, width)
                .CopyTo(Restored(currentPlane)[(row * width)..]);
        }
    }

    public override void Dispose() => arena.Dispose();

    protected override void TransformPrior()
    {
        workers.For(x.Height, this, static (in self, row, _) => self.AdjointRow(row));
        solver.SetPrior(x);
    }

    protected override void StartBorder(float alpha) => unseen!.Start(alpha);

    protected override bool ChooseDirection(float alpha, int step) => unseen!.ChooseDirection(alpha, step, BorderFloor);

    protected override void Descend(float alpha, int step) => unseen!.Descend(alpha);

    protected override void SettleBorder()
    {
        unseen!.Settle();
        solver.SetData(y);
    }

    protected override void FinishSolve(float alpha) => solver.Solve(alpha, x);

    private static Span<float> PaddedRow(Plane plane, int row) => plane.All.Slice(row * plane.Pitch, plane.Pitch);

    [MethodImpl(AggressiveOptimization)]
    private void ExtendRow(int row)
    {
        var (width, left) = (Layout.Width, Layout.Left);
        var vertical = Formulas.Extend(row, Layout.Top, Layout.Height, y.Height);
        Span<float> observed = Observed(currentPlane),
            extended = y[row],
            seen = extended.Slice(left, width);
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

    private void ClearRow(int row)
    {
        for (var channel = 0; channel < Layout.Channels; channel++)
        {
            z.Channel(channel)[row].Clear();
            if (Layout.HasDual)
            {
                u.Channel(channel)[row].Clear();
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void InterpolateRow(int row)
    {
        var scale = Layout.Scale;
        if (scale == 1)
        {
            y[row].CopyTo(x[row]);
            return;
        }

        Span<float> between = input[row][..y.Width],
            result = x[row];
        between.Clear();
        result.Clear();
        for (var tap = -1; tap <= 2; tap++)
        {
            TensorPrimitives.MultiplyAdd(
                y[Formulas.Wrap(row / scale + tap, y.Height)],
                Formulas.Keys(tap - (float)(row % scale) / scale),
                between,
                between
            );
        }

        for (var phase = 0; phase < scale; phase++)
        {
            for (var tap = -1; tap <= 2; tap++)
            {
                var weight = Formulas.Keys(tap - (float)phase / scale);
                for (
                    int j = phase, source = Formulas.Wrap(tap, y.Width);
                    j < result.Length;
                    j += scale, source = source + 1 == y.Width ? 0 : source + 1
                )
                {
                    result[j] += weight * between[source];
                }
            }
        }
    }

    private void AnalyseRow(int row, float sigma, bool updateDual)
    {
        if (Layout.Channels == 2)
        {
            Differences.Forward(x[row], x[(row + 1) % x.Height], input[row], input.Channel(1)[row]);
        }
        else
        {
            x[row].CopyTo(input[row]);
        }

        for (var channel = 0; updateDual && channel < Layout.Channels; channel++)
        {
            Span<float> analysed = input.Channel(channel)[row],
                dual = u.Channel(channel)[row];
            TensorPrimitives.Add(dual, z.Channel(channel)[row], dual);
            TensorPrimitives.Subtract(dual, analysed, dual);
            TensorPrimitives.Subtract(analysed, dual, analysed);
        }

        for (var channel = 0; channel < Layout.Channels; channel++)
        {
            PaddedRow(input.Channel(channel), row)[x.Width..].Fill(Layout.Channels == 1 ? input[row][^1] : 0);
        }

        PaddedRow(input.Channel(Layout.Channels), row).Fill(sigma);
    }

    [MethodImpl(AggressiveOptimization)]
    private void ShrinkRow(int row, float threshold)
    {
        var last = Layout.Channels - 1;
        Span<float> across = input[row],
            down = input.Channel(last)[row],
            shrunkAcross = z[row],
            shrunkDown = z.Channel(last)[row];
        for (var j = 0; j < across.Length; j++)
        {
            var factor = Formulas.Shrinkage(across[j] * across[j] + last * down[j] * down[j], threshold);
            (shrunkAcross[j], shrunkDown[j]) = (factor * across[j], factor * down[j]);
        }
    }

    /// <summary>x = Cᵀ(z + u).</summary>
    private void AdjointRow(int row)
    {
        PaddedRow(x, row).Clear();
        AddAdjoint(z, row);
        if (Layout.HasDual)
        {
            AddAdjoint(u, row);
        }
    }

    private void AddAdjoint(Plane v, int row)
    {
        if (Layout.Channels == 2)
        {
            Differences.AddAdjoint(v[row], v.Channel(1)[row], v.Channel(1)[Formulas.Wrap(row - 1, x.Height)], x[row]);
        }
        else
        {
            TensorPrimitives.Add(x[row], v[row], x[row]);
        }
    }
}
