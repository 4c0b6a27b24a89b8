using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Counts;

/// <summary>What is done to each row of a volume between two convolutions.</summary>
internal unsafe interface IRowStep
{
    /// <param name="line">What the last convolution gave, to be replaced by what the next one takes.</param>
    /// <param name="row">The row's number in the whole volume.</param>
    /// <param name="length">A whole number of vectors.</param>
    void Apply(float* line, long row, int length);
}

/// <summary>
/// Convolutions of a real volume with one PSF: <see cref="RealFft"/> on each plane, and one more pass along the depth.
/// The volume is held only as the planes' spectra. A plane is transformed back, changed and transformed again while it
/// is in the cache, and the pass along the depth goes there and back with the product in between.
/// </summary>
internal sealed unsafe class VolumeFft
{
    /// <summary>Neighbouring lines along the depth that are copied together, so that memory is read in runs.</summary>
    private const int LinesAtOnce = 8;

    private readonly Workers workers;
    private readonly RealFft[] planeFfts;
    private readonly Plane[] planes;
    private readonly LineFft alongDepth;
    private readonly Lanes* spectra;
    private readonly long spectrumStep;
    private readonly Lanes* lines;
    private readonly int linesLength;

    /// <summary>H, as [block][column][depth].</summary>
    private readonly Lanes* transfer;

    public VolumeFft(Extent grid, Workers workers, Arena arena)
    {
        Grid = grid;
        this.workers = workers;

        // Threads take whole planes of a stack, and share the rows and columns of a single plane.
        WithinPlane = grid.Z == 1 ? workers : new Workers(1);
        planeFfts = new RealFft[grid.Z == 1 ? 1 : workers.Count];
        planes = new Plane[planeFfts.Length];
        for (var worker = 0; worker < planeFfts.Length; worker++)
        {
            planeFfts[worker] = new RealFft(grid.X, grid.Y, bands: 1, WithinPlane, arena);
            planes[worker] = planeFfts[worker].NewPlane(arena);
        }

        alongDepth = new LineFft(grid.Z, arena);
        spectrumStep = planeFfts[0].SpectrumLength | 1; // spreads a line along the depth over the cache's sets
        spectra = arena.Take<Lanes>(spectrumStep * grid.Z);
        transfer = arena.Take<Lanes>((long)Blocks * grid.X * grid.Z);
        linesLength = LinesAtOnce * grid.Z + alongDepth.ScratchLength;
        lines = arena.Take<Lanes>((long)linesLength * workers.Count);
    }

    private enum Product
    {
        None,
        WithTransfer,
        WithConjugate,
    }

    public Extent Grid { get; }

    /// <summary>The threads that one plane's work may use.</summary>
    public Workers WithinPlane { get; }

    /// <summary>How many planes can be in progress at once.</summary>
    public int PlanesAtOnce => planeFfts.Length;

    /// <summary>The width, in whole vectors.</summary>
    public int RowLength => Layout.RoundUp(Grid.X, Vector<float>.Count);

    /// <summary>The spectra's memory, which holds a volume of floats while no convolution is in progress.</summary>
    public float* Spare => (float*)spectra;

    /// <summary>H, in no particular order and with some zeros that stand for no frequency.</summary>
    public ReadOnlySpan<Lanes> PsfSpectrum(int block) => new(transfer + (long)block * Grid.X * Grid.Z, Grid.X * Grid.Z);

    public int Blocks => planeFfts[0].Blocks;

    /// <summary>Takes the volume that the last step left as the PSF, with its centre at the origin.</summary>
    public void KeepAsPsf() => AlongDepth(Product.None);

    /// <summary>Runs a step on every row.</summary>
    /// <param name="step">It must leave finite values.</param>
    /// <param name="reads">Whether it needs what the last convolution gave.</param>
    /// <param name="writes">Whether a convolution follows.</param>
    public void Run<TStep>(TStep step, bool reads, bool writes)
        where TStep : struct, IRowStep =>
        workers.For(Grid.Z, (Fft: this, step, reads, writes), static (in job, z, worker) =>
            job.Fft.RunOnPlane(job.step, job.reads, job.writes, z, worker)
        );

    /// <summary>Applies A to the volume that the last step left.</summary>
    public void Blur() => AlongDepth(Product.WithTransfer);

    /// <summary>Applies the adjoint of A to it.</summary>
    public void ProjectBack() => AlongDepth(Product.WithConjugate);

    private void RunOnPlane<TStep>(TStep step, bool reads, bool writes, int z, int worker)
        where TStep : struct, IRowStep
    {
        var (fft, plane) = (planeFfts[worker], planes[worker]);
        var spectrum = fft.SpectrumAt(spectra + z * spectrumStep);
        if (reads)
        {
            fft.Inverse(spectrum, plane);
        }

        WithinPlane.For(Grid.Y, (step, plane, First: (long)z * Grid.Y, RowLength), static (in job, row, _) =>
            job.step.Apply(job.plane.Origin + (long)row * job.plane.Pitch, job.First + row, job.RowLength)
        );
        if (writes)
        {
            fft.Forward(plane, spectrum);
        }
    }

    private void AlongDepth(Product product) =>
        workers.For(Blocks, (Fft: this, product), static (in job, block, worker) =>
        {
            if (job is { Fft.Grid.Z: 1, product: not Product.None })
            {
                job.Fft.Multiply(job.Fft.FirstBin(block), block, column: 0, job.Fft.Grid.X, job.product);
                return;
            }

            for (var column = 0; column < job.Fft.Grid.X; column += LinesAtOnce)
            {
                job.Fft.AlongDepth(block, column, job.product, job.Fft.lines + (long)worker * job.Fft.linesLength);
            }
        });

    private Lanes* FirstBin(int block) => planeFfts[0].SpectrumAt(spectra).Row(block);

    [MethodImpl(AggressiveOptimization)]
    private void AlongDepth(int block, int column, Product product, Lanes* copies)
    {
        var (depth, count) = (Grid.Z, Math.Min(LinesAtOnce, Grid.X - column));
        var bins = FirstBin(block) + column;
        var scratch = copies + LinesAtOnce * depth;
        for (var z = 0; z < depth; z++)
        {
            for (var line = 0; line < count; line++)
            {
                copies[line * depth + z] = bins[z * spectrumStep + line];
            }
        }

        for (var line = 0; line < count; line++)
        {
            alongDepth.Transform(copies + line * depth, scratch);
        }

        if (product == Product.None)
        {
            var kept = transfer + ((long)block * Grid.X + column) * depth;
            new Span<Lanes>(copies, count * depth).CopyTo(new Span<Lanes>(kept, count * depth));
            return;
        }

        Multiply(copies, block, column, count * depth, product);
        for (var line = 0; line < count; line++)
        {
            alongDepth.Transform(copies + line * depth, scratch);
        }

        // The forward transform, read backwards, is the inverse.
        for (var z = 0; z < depth; z++)
        {
            var mirrored = z == 0 ? 0 : depth - z;
            for (var line = 0; line < count; line++)
            {
                bins[z * spectrumStep + line] = copies[line * depth + mirrored];
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Multiply(Lanes* bins, int block, int column, int count, Product product)
    {
        var h = transfer + ((long)block * Grid.X + column) * Grid.Z;
        var scale = 1f / Grid.Voxels;
        var signed = product == Product.WithConjugate ? -scale : scale;
        for (var end = bins + count; bins < end; bins++, h++)
        {
            *bins *= new Lanes(h->Re * scale, h->Im * signed);
        }
    }
}
