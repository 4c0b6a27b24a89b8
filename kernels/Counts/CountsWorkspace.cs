using System.Numerics;
using Apnp.Kernels.Network;
using static Apnp.Kernels.Counts.CountsSteps;

namespace Apnp.Kernels.Counts;

/// <summary>The steps of Richardson-Lucy and of apnp-counts on the CPU, for volumes on one grid.</summary>
internal sealed unsafe class CountsWorkspace : IDisposable
{
    private readonly Arena arena;
    private readonly Workers workers;
    private readonly VolumeFft fft;
    private readonly float* rowSums;
    private (CountsEnds Ends, NetworkPass Pass)[] passes = [];
    private CompactNetwork? bound;

    public CountsWorkspace(Extent grid, Workers workers)
    {
        this.workers = workers;
        arena = new Arena(workers);
        fft = new VolumeFft(grid, workers, arena);
        Volumes = new CountsVolumes(grid, fft.RowLength, arena);
        rowSums = arena.Take<float>(Rows);
    }

    public CountsVolumes Volumes { get; }

    public Extent Grid => fft.Grid;

    private int Rows => Grid.Y * Grid.Z;

    /// <summary>
    /// Five volumes and two spectra, whose rows are padded; and four planes for each of a few threads.
    /// </summary>
    public static long BytesFor(Extent grid) => 30 * grid.Voxels + 16L * grid.X * grid.Y * Math.Min(grid.Z, 4);

    /// <summary>A row of the data, with its padding.</summary>
    public Span<float> DataRow(int row, int z) => new(Volumes.Data + Volumes.At(row, z), Volumes.Pitch);

    /// <summary>A row of the estimate.</summary>
    public Span<float> Row(int row, int z) => new(Volumes.X + Volumes.At(row, z), Grid.X);

    /// <summary>Takes the estimate's volume as the PSF, with its centre at the origin.</summary>
    public void KeepAsPsf()
    {
        fft.Run(new Copy(Volumes.X, Volumes.Pitch), reads: false, writes: true);
        fft.KeepAsPsf();
    }

    /// <summary>A sample of |H|² over all frequencies.</summary>
    public List<float> SamplePowers()
    {
        const int Samples = 4000;
        List<float> powers = [];
        for (var block = 0; block < fft.Blocks; block++)
        {
            var bins = fft.PsfSpectrum(block);
            var step = Math.Max((int)((long)bins.Length * fft.Blocks / Samples), 1) | 1;
            for (var index = 0; index < bins.Length; index += step)
            {
                var lane = index / step % Vector<float>.Count;
                if (block * Vector<float>.Count + lane <= Grid.Y / 2)
                {
                    powers.Add((bins[index].Re * bins[index].Re + bins[index].Im * bins[index].Im)[lane]);
                }
            }
        }

        return powers;
    }

    /// <summary>Makes the first estimate from the data.</summary>
    /// <param name="takesLog">
    /// True for <see cref="LearnedStep"/> to follow, and false for <see cref="PlainStep"/>.
    /// </param>
    public void Start(bool takesLog)
    {
        fft.Run(new MarkKnown(Volumes), reads: false, writes: true);
        fft.ProjectBack();
        fft.Run(new KeepSeen(Volumes), reads: true, writes: true);
        fft.ProjectBack();
        fft.Run(new Start(Volumes, takesLog), reads: true, writes: true);
    }

    /// <summary>One step of Richardson-Lucy.</summary>
    /// <param name="momentum">How far the next step starts ahead of the result, in lengths of this step.</param>
    /// <param name="tolerance">A fraction of the light that the returned sum counts as noise too.</param>
    /// <returns>χ² before the step: the sum of the squared residuals, each in its own variance.</returns>
    public double PlainStep(float momentum, float tolerance = 0)
    {
        fft.Blur();
        fft.Run(new Compare(Volumes, rowSums, tolerance), reads: true, writes: true);
        fft.ProjectBack();
        fft.Run(new Multiply(Volumes, momentum), reads: true, writes: true);
        var sum = 0.0;
        foreach (var part in new ReadOnlySpan<float>(rowSums, Rows))
        {
            sum += part;
        }

        return sum;
    }

    /// <summary>One step on log x. <see cref="Advance"/> says what the numbers are.</summary>
    public void LearnedStep(float length, float momentum, float evenness, bool endsRound)
    {
        fft.Blur();
        fft.Run(new CompareWithinLimits(Volumes, keepsBlurred: endsRound), reads: true, writes: true);
        fft.ProjectBack();
        fft.Run(new Advance(Volumes, length, momentum, evenness), reads: true, writes: !endsRound);
    }

    /// <summary>Ends a round: the network changes log x, plane by plane.</summary>
    /// <param name="network">apnp-counts's.</param>
    /// <param name="bias">What is added to the features of its head.</param>
    /// <param name="isLast">Whether plain steps follow.</param>
    /// <param name="cancellation">Heeded between the strips of each plane.</param>
    public void ApplyPrior(
        CompactNetwork network,
        ReadOnlySpan<float> bias,
        bool isLast,
        CancellationToken cancellation
    )
    {
        Bind(network);
        foreach (var (_, pass) in passes)
        {
            bias.CopyTo(pass.HeadBias);
        }

        workers.For(Rows, this, static (in self, row, _) => CountsEnds.Stabilise(self.Volumes, row, self.fft.Spare));
        workers.For(Grid.Z, (passes, fft.WithinPlane, Grid, cancellation), static (in job, z, worker) =>
        {
            var (ends, pass) = job.passes[worker];
            ends.Z = z;
            for (var round = 0; round < pass.Rounds; round++)
            {
                job.cancellation.ThrowIfCancellationRequested();
                pass.Run(round);
            }

            job.WithinPlane.For(job.Grid.Y, ends, static (in ends, row, _) => ends.Combine(row));
        });
        fft.Run(new Change(Volumes, isLast), reads: false, writes: true);
    }

    public void Dispose()
    {
        Unbind();
        arena.Dispose();
    }

    private void Bind(CompactNetwork network)
    {
        if (network == bound)
        {
            return;
        }

        Unbind();
        passes = new (CountsEnds, NetworkPass)[fft.PlanesAtOnce];
        for (var worker = 0; worker < passes.Length; worker++)
        {
            var ends = new CountsEnds(Volumes, fft.Spare, arena);
            passes[worker] = (ends, network.Bind(ends, fft.WithinPlane, maxPixels: long.MaxValue));
        }

        bound = network;
    }

    private void Unbind()
    {
        bound = null;
        Array.ForEach(passes, each => each.Pass?.Dispose());
    }
}
