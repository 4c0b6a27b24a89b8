using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// The x-update in the frequency domain:
/// <code>
/// X0 = F(Cᵀv) / L
/// r  = Y − fold(H X0)
/// G  = 1 / (α N + fold(|H|² / L))
/// X  = X0 + conj(H) / L · G r
/// </code>
/// Nothing divides by α alone, which in floats would cost two digits at zero noise. A weight is α N throughout.
/// </summary>
internal sealed unsafe class SpectralSolver
{
    private readonly Workers workers;
    private readonly int scale;
    private readonly bool isGradient;
    private readonly Spectrum transfer;
    private readonly Spectrum unknown;
    private readonly Spectrum data;
    private readonly Vector<float>* energy;
    private readonly LaplacianTable laplacian;
    private readonly LaplacianTable coarseLaplacian;
    private float minEnergy;

    public SpectralSolver(Layout layout, Workers workers, Arena arena, long spareFloats)
        : this(layout, workers, arena)
    {
        transfer = Fine.NewSpectrum(arena);
        var spareLanes = spareFloats / (2 * Lanes.Count) + 1;
        var spare = arena.Take<Lanes>(Math.Max(Fine.SpectrumLength + Coarse.SpectrumLength, spareLanes));
        Spare = (float*)spare;
        unknown = Fine.SpectrumAt(spare);

        // An open grid's Y is made anew in each solve. A periodic one's must last from solve to solve.
        data = layout.IsOpen ? Coarse.SpectrumAt(spare + Fine.SpectrumLength) : Coarse.NewSpectrum(arena);
    }

    /// <summary>
    /// One that only filters, in the memory of a larger one's Y. It needs H only while its PSF is set.
    /// </summary>
    public SpectralSolver(Layout layout, Workers workers, Arena arena, SpectralSolver lender)
        : this(layout, workers, arena)
    {
        Debug.Assert(Fine.SpectrumLength <= lender.Coarse.SpectrumLength, "the lender's Y has room");
        transfer = data = Fine.SpectrumAt(lender.data.Row(0));
    }

    private SpectralSolver(Layout layout, Workers workers, Arena arena)
    {
        this.workers = workers;
        scale = layout.Scale;
        isGradient = layout.Operator == AnalysisOperator.Gradient;
        Fine = new RealFft(layout.FineWidth, layout.FineHeight, scale, workers, arena);
        Coarse = scale == 1 ? Fine : new RealFft(layout.CoarseWidth, layout.CoarseHeight, 1, workers, arena);
        laplacian = new LaplacianTable(Fine, layout.Operator, arena);
        coarseLaplacian = new LaplacianTable(Coarse, AnalysisOperator.Gradient, arena);
        energy = arena.Take<Vector<float>>((long)Coarse.Blocks * Coarse.Width);
    }

    public RealFft Fine { get; }
    public RealFft Coarse { get; }

    /// <summary>Memory that a solve overwrites, and that is the caller's between solves.</summary>
    public float* Spare { get; }

    public void SetPsf(Plane placed)
    {
        Fine.Forward(placed, transfer);
        workers.For(Fine.Blocks, this, static (in solver, block, _) => solver.FoldEnergy(block));
        minEnergy = MinEnergy();
    }

    public void SetData(Plane y) => Coarse.Forward(y, data);

    /// <summary>Takes Cᵀv, and transforms its columns. Its rows wait until they are needed, and so in cache.</summary>
    public void SetPrior(Plane adjoint) => Fine.ForwardColumns(adjoint, unknown);

    /// <summary>
    /// Gives −G r in space, the residual of conjugate gradients on the samples of y. Overwrites the data's spectrum.
    /// </summary>
    public void ComputeResidual(Plane y, NoisePower weight, SparsePlane result)
    {
        Coarse.ForwardColumns(y, data);
        workers.For(Fine.Blocks, (Solver: this, weight), static (in job, block, worker) =>
            job.Solver.ResidualBlock(job.weight, block, worker)
        );
        Coarse.InverseColumns(data, result);
    }

    /// <summary>The floor of the preconditioner 1 / (G + floor).</summary>
    public float Floor(NoisePower weight) => Formulas.PreconditionerFloor / (weight.Flat + minEnergy);

    /// <summary>
    /// Applies G, or with a floor the preconditioner. It may work in place. Overwrites the data's spectrum.
    /// </summary>
    public void Filter(SparsePlane plane, NoisePower weight, float? floor, SparsePlane result)
    {
        Coarse.ForwardColumns(plane, data);
        workers.For(Coarse.Blocks, (Solver: this, weight, floor), static (in job, block, worker) =>
            job.Solver.FilterBlock(job.weight, job.floor, block, worker)
        );
        Coarse.InverseColumns(data, result);
    }

    /// <summary>
    /// Gives x. If it follows <see cref="ComputeResidual"/>, the prior's rows are already transformed.
    /// </summary>
    public void Solve(NoisePower weight, Plane x, bool followsResidual)
    {
        workers.For(Fine.Blocks, (Solver: this, weight, followsResidual), static (in job, block, worker) =>
            job.Solver.SolveBlock(job.weight, job.followsResidual, block, worker)
        );
        Fine.InverseColumns(unknown, x);
    }

    /// <summary>G.</summary>
    [MethodImpl(AggressiveInlining)]
    private Vector<float> Gain(in NoisePower weight, int block, int l)
    {
        var noise = weight.Correlated == 0 ? new(weight.Flat) : weight.At(coarseLaplacian.At(block, 0, l));
        return Vector<float>.One / (noise + energy[(long)block * Coarse.Width + l]);
    }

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
                var power = h[l].Re * h[l].Re + h[l].Im * h[l].Im;
                folded[l % Coarse.Width] += power * laplacian.Inverse(block, band, l) / (scale * scale);
            }
        }

        if (block == 0 && isGradient)
        {
            *(float*)folded = Formulas.EnergyOfTheMean;
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private float MinEnergy()
    {
        var least = new Vector<float>(float.MaxValue);
        for (var block = 0; block < Coarse.Blocks; block++)
        {
            // The last block has lanes past the frequencies that are kept.
            var lastLane = Coarse.Height / 2 - block * Lanes.Count;
            var isKept = Vector.LessThanOrEqual(Vector<int>.Indices, new Vector<int>(lastLane));
            var row = energy + (long)block * Coarse.Width;
            for (var l = 0; l < Coarse.Width; l++)
            {
                least = Vector.ConditionalSelect(isKept, Vector.MinNative(least, row[l]), least);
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
                sum += transfer.Row(block, band)[l] * unknown.Row(block, band)[l] * laplacian.Inverse(block, band, l);
            }
        }

        return data.Row(block)[group].PlusScaled(sum, -1f / (scale * scale));
    }

    [MethodImpl(AggressiveOptimization)]
    private void ResidualBlock(NoisePower weight, int block, int worker)
    {
        Fine.TransformRows(unknown, block, worker);
        Coarse.TransformRows(data, block, worker);
        var normalisation = -1f / Coarse.Width / Coarse.Height;
        for (var l = 0; l < Coarse.Width; l++)
        {
            data.Row(block)[l] = Residual(block, l) * (Gain(weight, block, l) * normalisation);
        }

        Coarse.TransformRows(data, block, worker);
    }

    [MethodImpl(AggressiveOptimization)]
    private void FilterBlock(NoisePower weight, float? floor, int block, int worker)
    {
        Coarse.TransformRows(data, block, worker);
        var row = data.Row(block);
        var normalisation = new Vector<float>(1f / Coarse.Width / Coarse.Height);
        var floors = new Vector<float>(floor ?? 0);
        for (var l = 0; l < Coarse.Width; l++)
        {
            var gain = Gain(weight, block, l);
            row[l] *= floor is null ? normalisation * gain : normalisation / (gain + floors);
        }

        Coarse.TransformRows(data, block, worker);
    }

    [MethodImpl(AggressiveOptimization)]
    private void SolveBlock(NoisePower weight, bool followsResidual, int block, int worker)
    {
        if (!followsResidual)
        {
            Fine.TransformRows(unknown, block, worker);
        }

        var holdsMean = block == 0 && isGradient;
        var mean = holdsMean ? Residual(0, 0).Re[0] / Coarse.Width / Coarse.Height : 0;
        var normalisation = 1f / Fine.Width / Fine.Height;
        for (var group = 0; group < Coarse.Width; group++)
        {
            var weighted = Residual(block, group) * Gain(weight, block, group);
            for (var band = 0; band < scale; band++)
            {
                var h = transfer.Row(block, band);
                var x = unknown.Row(block, band);
                for (var l = group; l < Fine.Width; l += Coarse.Width)
                {
                    x[l] = (x[l] + h[l].Conjugate() * weighted) * (laplacian.Inverse(block, band, l) * normalisation);
                }
            }
        }

        if (holdsMean)
        {
            *(float*)unknown.Row(0) = mean;
        }

        Fine.TransformRows(unknown, block, worker);
    }
}
