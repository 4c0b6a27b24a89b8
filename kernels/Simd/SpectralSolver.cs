using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// The x-update in the frequency domain. With X0 = F(Cᵀv) / L, r = Y − fold(H X0) and G = 1 / (α + fold(|H|² / L)), it is
/// X = X0 + conj(H) / L · G r. Nothing divides by α alone, which in floats would cost two digits at zero noise.
/// </summary>
internal sealed unsafe class SpectralSolver
{
    private readonly Workers workers;
    private readonly int scale;
    private readonly bool isGradient;
    private readonly bool isOpen;
    private readonly Spectrum transfer;
    private readonly Spectrum unknown;
    private readonly Spectrum data;
    private readonly Vector<float>* energy;
    private readonly Vector<float>* verticalLaplacian;
    private readonly float* horizontalLaplacian;
    private float leastEnergy;

    public SpectralSolver(Layout layout, Workers workers, Arena arena, long spareFloats)
    {
        (this.workers, scale, isGradient, isOpen) = (workers, layout.Scale, layout.Channels == 2, layout.IsOpen);
        Fine = new RealFft(layout.FineWidth, layout.FineHeight, scale, workers, arena);
        Coarse = scale == 1 ? Fine : new RealFft(layout.CoarseWidth, layout.CoarseHeight, 1, workers, arena);
        transfer = Fine.NewSpectrum(arena);
        var spare = arena.Take<Lanes>(
            Math.Max(Fine.SpectrumLength + Coarse.SpectrumLength, spareFloats / (2 * Lanes.Count) + 1)
        );
        Spare = (float*)spare;
        unknown = Fine.SpectrumAt(spare);
        data = isOpen ? Coarse.SpectrumAt(spare + Fine.SpectrumLength) : Coarse.NewSpectrum(arena); // a periodic Y lasts from solve to solve
        energy = arena.Take<Vector<float>>((long)Coarse.Blocks * Coarse.Width);
        verticalLaplacian = arena.Take<Vector<float>>(Fine.Blocks * scale);
        horizontalLaplacian = arena.Take<float>(Fine.Width);
        for (var l = 0; l < Fine.Width; l++)
        {
            horizontalLaplacian[l] = isGradient ? Lengths.Laplacian(l, Fine.Width) : 1;
        }

        for (var index = 0; isGradient && index < Fine.Blocks * scale * Lanes.Count; index++)
        {
            var (row, lane) = Math.DivRem(index, Lanes.Count);
            ((float*)verticalLaplacian)[index] = Lengths.Laplacian(
                row / scale * Lanes.Count + lane + row % scale * Coarse.Height,
                Fine.Height
            );
        }
    }

    public RealFft Fine { get; }
    public RealFft Coarse { get; }

    /// <summary>Memory that a solve overwrites, and that is the caller's between solves.</summary>
    public float* Spare { get; }

    public void SetPsf(Plane placed)
    {
        Fine.Forward(placed, transfer);
        workers.For(Fine.Blocks, this, static (in solver, block, _) => solver.FoldEnergy(block));
        leastEnergy = LeastEnergy();
    }

    public void SetData(Plane y) => Coarse.Forward(y, data);

    /// <summary>Takes Cᵀv.</summary>
    public void SetPrior(Plane adjoint) => Fine.ForwardColumns(adjoint, unknown);

    /// <summary>Gives −G r in space: the way downhill for the samples of y. It spoils Y.</summary>
    public void Downhill(Plane y, float alpha, SparsePlane result)
    {
        Coarse.ForwardColumns(y, data);
        workers.For(Fine.Blocks, (Solver: this, alpha), static (in job, block, worker) =>
            job.Solver.DownhillBlock(job.alpha, block, worker)
        );
        Coarse.InverseColumns(data, result);
    }

    /// <summary>Applies G, or the preconditioner 1 / (G + floor). It spoils Y.</summary>
    public void Filter(SparsePlane plane, float alpha, bool precondition, SparsePlane result)
    {
        Coarse.ForwardColumns(plane, data);
        workers.For(Coarse.Blocks, (Solver: this, alpha, precondition), static (in job, block, worker) =>
            job.Solver.FilterBlock(job.alpha, job.precondition, block, worker)
        );
        Coarse.InverseColumns(data, result);
    }

    public void Solve(float alpha, Plane x)
    {
        workers.For(Fine.Blocks, (Solver: this, alpha), static (in job, block, worker) =>
            job.Solver.SolveBlock(job.alpha, block, worker)
        );
        Fine.InverseColumns(unknown, x);
    }

    /// <summary>1 / L, and 0 where L is.</summary>
    [MethodImpl(AggressiveInlining)]
    private Vector<float> InverseLaplacian(int block, int band, int l)
    {
        var laplacian = verticalLaplacian[block * scale + band] + new Vector<float>(horizontalLaplacian[l]);
        return Vector.AndNot(
            Vector<float>.One / laplacian,
            Vector.AsVectorSingle(Vector.Equals(laplacian, Vector<float>.Zero))
        );
    }

    [MethodImpl(AggressiveInlining)]
    private Vector<float> Gain(float alpha, int block, int l) =>
        Vector<float>.One / (new Vector<float>(alpha) + energy[(long)block * Coarse.Width + l]);

    /// <summary>The group at frequency zero has infinite energy for C = D, so G is 0 there.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void FoldEnergy(int block)
    {
        var folded = energy + (long)block * Coarse.Width;
        new Span<Vector<float>>(folded, Coarse.Width).Clear();
        for (var band = 0; band < scale; band++)
        {
            var h = transfer.Row(block, band);
            for (var l = 0; l < Fine.Width; l++)
            {
                folded[l % Coarse.Width] +=
                    (h[l].Re * h[l].Re + h[l].Im * h[l].Im) * InverseLaplacian(block, band, l) / (scale * scale);
            }
        }

        if (block == 0 && isGradient)
        {
            *(float*)folded = float.PositiveInfinity;
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private float LeastEnergy()
    {
        var least = new Vector<float>(float.MaxValue);
        for (var block = 0; block < Coarse.Blocks; block++)
        {
            var isKept = Vector.LessThanOrEqual(
                Vector<int>.Indices,
                new Vector<int>(Coarse.Height / 2 - block * Lanes.Count)
            );
            for (var l = 0; l < Coarse.Width; l++)
            {
                least = Vector.ConditionalSelect(
                    isKept,
                    Vector.MinNative(least, energy[(long)block * Coarse.Width + l]),
                    least
                );
            }
        }

        var result = least[0];
        for (var lane = 1; lane < Lanes.Count; lane++)
        {
            result = Math.Min(result, least[lane]);
        }

        return result;
    }

    /// <summary>r, for one group of aliases.</summary>
    [MethodImpl(AggressiveInlining)]
    private Lanes Residual(int block, int group)
    {
        Lanes sum = default;
        for (var band = 0; band < scale; band++)
        {
            for (var l = group; l < Fine.Width; l += Coarse.Width)
            {
                sum += transfer.Row(block, band)[l] * unknown.Row(block, band)[l] * InverseLaplacian(block, band, l);
            }
        }

        return data.Row(block)[group].PlusScaled(sum, -1f / (scale * scale));
    }

    [MethodImpl(AggressiveOptimization)]
    private void DownhillBlock(float alpha, int block, int worker)
    {
        Fine.TransformRows(unknown, block, worker);
        Coarse.TransformRows(data, block, worker);
        var normalisation = -1f / Coarse.Width / Coarse.Height;
        for (var l = 0; l < Coarse.Width; l++)
        {
            data.Row(block)[l] = Residual(block, l) * (Gain(alpha, block, l) * normalisation);
        }

        Coarse.TransformRows(data, block, worker);
    }

    [MethodImpl(AggressiveOptimization)]
    private void FilterBlock(float alpha, bool precondition, int block, int worker)
    {
        Coarse.TransformRows(data, block, worker);
        var row = data.Row(block);
        var normalisation = new Vector<float>(1f / Coarse.Width / Coarse.Height);
        var floor = new Vector<float>(Formulas.PreconditionerFloor / (alpha + leastEnergy));
        for (var l = 0; l < Coarse.Width; l++)
        {
            var gain = Gain(alpha, block, l);
            row[l] *= precondition ? normalisation / (gain + floor) : normalisation * gain;
        }

        Coarse.TransformRows(data, block, worker);
    }

    [MethodImpl(AggressiveOptimization)]
    private void SolveBlock(float alpha, int block, int worker)
    {
        if (!isOpen)
        {
            Fine.TransformRows(unknown, block, worker); // on an open grid, Downhill has done this
        }

        var mean = block == 0 ? Residual(0, 0).Re[0] / Coarse.Width / Coarse.Height : 0;
        var normalisation = 1f / Fine.Width / Fine.Height;
        for (var group = 0; group < Coarse.Width; group++)
        {
            var weighted = Residual(block, group) * Gain(alpha, block, group);
            for (var band = 0; band < scale; band++)
            {
                for (var l = group; l < Fine.Width; l += Coarse.Width)
                {
                    var x = unknown.Row(block, band) + l;
                    *x =
                        (*x + transfer.Row(block, band)[l].Conjugate() * weighted)
                        * (InverseLaplacian(block, band, l) * normalisation);
                }
            }
        }

        if (block == 0 && isGradient)
        {
            *(float*)unknown.Row(0) = mean; // D says nothing of the mean, so the data alone set it
        }

        Fine.TransformRows(unknown, block, worker);
    }
}
