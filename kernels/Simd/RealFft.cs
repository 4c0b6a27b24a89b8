using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// The unnormalised 2-D DFT of a real plane of any size, as two halves, so that spectral arithmetic can run between the
/// row transforms while a row is in cache.
/// </summary>
/// <remarks>
/// Columns go first, two strips at a time as the real and imaginary parts of one transform. Symmetry makes half of the
/// vertical frequencies enough. With m = height / bands, those kept are k + band · m for k up to m / 2, so that
/// frequencies which decimation aliases together fall in the same lane. A spectrum is [block of k][band][l], with k
/// across the lanes.
/// </remarks>
internal sealed unsafe class RealFft
{
    private readonly Workers workers;
    private readonly LineFft columns;
    private readonly LineFft rows;
    private readonly Lanes* scratch;
    private readonly int scratchLength;

    /// <summary>The vertical frequencies that are kept of each band.</summary>
    private readonly int kept;

    public RealFft(int width, int height, int bands, Workers workers, Arena arena)
    {
        Debug.Assert(height % bands == 0, "the bands are equally high");
        Width = width;
        Height = height;
        Bands = bands;
        this.workers = workers;
        Pitch = (Strips | 1) * Strip; // an odd count of strips spreads a column over the cache's sets
        kept = height / bands / 2 + 1;
        Blocks = Layout.RoundUp(kept, Lanes.Count) / Lanes.Count;
        columns = new LineFft(height, arena);
        rows = new LineFft(width, arena);

        // A strip with its first value repeated at the end, and then room to transform it or to transpose two blocks.
        var forColumns = height + 1 + Math.Max(columns.ScratchLength, 2 * Lanes.Count);
        scratchLength = Math.Max(rows.ScratchLength, forColumns);
        scratch = arena.Take<Lanes>((long)workers.Count * scratchLength);
    }

    public int Width { get; }
    public int Height { get; }
    public int Bands { get; }

    /// <summary>The groups of vertical frequencies that fill the lanes.</summary>
    public int Blocks { get; }

    /// <summary>Of real planes and of spectral rows. A real plane holds zeros past its width.</summary>
    public int Pitch { get; }

    public long SpectrumLength => (long)Blocks * Bands * Pitch;

    /// <summary>The columns that are transformed together.</summary>
    public static int Strip
    {
        [MethodImpl(AggressiveInlining)]
        get => 2 * Vector<float>.Count;
    }

    public int Strips => Layout.RoundUp(Width, Strip) / Strip;

    public Plane NewPlane(Arena arena) => new(arena.Take<float>((long)Height * Pitch), Width, Height, Pitch);

    public Spectrum NewSpectrum(Arena arena) => SpectrumAt(arena.Take<Lanes>(SpectrumLength));

    public Spectrum SpectrumAt(Lanes* origin) => new(origin, Bands, Pitch);

    public void ForwardColumns(Plane plane, Spectrum spectrum) =>
        workers.For(Strips, (Fft: this, plane, spectrum), static (in job, strip, worker) =>
            job.Fft.ForwardStrip(job.plane, job.spectrum, strip * Strip, worker)
        );

    public void ForwardColumns(SparsePlane plane, Spectrum spectrum) =>
        workers.For(Strips, (Fft: this, plane, spectrum), static (in job, strip, worker) =>
        {
            var line = job.Fft.Line(worker);
            new Span<Lanes>(line, job.Fft.Height).Clear();
            job.plane.Scatter(strip, (float*)line);
            job.Fft.ForwardLine(line, job.spectrum, strip * Strip);
        });

    /// <summary>The row half of either direction, in place.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void TransformRows(Spectrum spectrum, int block, int worker)
    {
        for (var band = 0; band < Bands; band++)
        {
            rows.Transform(spectrum.Row(block, band), Line(worker));
        }
    }

    public void InverseColumns(Spectrum spectrum, Plane plane) =>
        workers.For(Strips, (Fft: this, plane, spectrum), static (in job, strip, worker) =>
            job.Fft.InverseStrip(job.spectrum, job.plane, strip * Strip, worker)
        );

    /// <summary>Keeps only the samples that the plane lists.</summary>
    public void InverseColumns(Spectrum spectrum, SparsePlane plane) =>
        workers.For(Strips, (Fft: this, plane, spectrum), static (in job, strip, worker) =>
        {
            var line = job.Fft.Line(worker);
            job.Fft.InverseLine(job.spectrum, line, strip * Strip);
            job.plane.Gather(strip, (float*)line);
        });

    public void Forward(Plane plane, Spectrum spectrum)
    {
        ForwardColumns(plane, spectrum);
        TransformRows(spectrum);
    }

    /// <summary>Gives width · height times the plane, and overwrites the spectrum.</summary>
    public void Inverse(Spectrum spectrum, Plane plane)
    {
        TransformRows(spectrum);
        InverseColumns(spectrum, plane);
    }

    private void TransformRows(Spectrum spectrum) =>
        workers.For(Blocks, (Fft: this, spectrum), static (in job, block, worker) =>
            job.Fft.TransformRows(job.spectrum, block, worker)
        );

    /// <summary>A worker's copy of a strip, with scratch memory behind it.</summary>
    [MethodImpl(AggressiveInlining)]
    private Lanes* Line(int worker) => scratch + (long)worker * scratchLength;

    [MethodImpl(AggressiveOptimization)]
    private void ForwardStrip(Plane plane, Spectrum spectrum, int left, int worker)
    {
        var line = Line(worker);
        var pixels = plane.Origin + left;
        for (var i = 0; i < plane.Height; i++, pixels += plane.Pitch)
        {
            line[i] = *(Lanes*)pixels;
        }

        ForwardLine(line, spectrum, left);
    }

    /// <summary>
    /// Transforms a strip, parts its two halves by symmetry, and writes them with k across the lanes.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private void ForwardLine(Lanes* line, Spectrum spectrum, int left)
    {
        var height = Height;
        var bandHeight = height / Bands;
        var first = line + height + 1;
        var second = first + Lanes.Count;
        columns.Transform(line, first);
        line[height] = line[0];
        for (var band = 0; band < Bands; band++)
        {
            for (var block = 0; block < Blocks; block++)
            {
                var k = band * bandHeight + block * Lanes.Count;
                var used = Math.Min(Lanes.Count, kept - block * Lanes.Count);
                for (var lane = 0; lane < used; lane++)
                {
                    // Z = A + iB with A and B Hermitian.
                    var z = line[k + lane] * 0.5f;
                    var mirror = line[height - k - lane] * 0.5f;
                    first[lane] = new Lanes(z.Re + mirror.Re, z.Im - mirror.Im);
                    second[lane] = new Lanes(z.Im + mirror.Im, mirror.Re - z.Re);
                }

                for (var lane = used; lane < Lanes.Count; lane++)
                {
                    first[lane] = second[lane] = default;
                }

                Lanes.Transpose(first, 1, spectrum.Row(block, band) + left);
                Lanes.Transpose(second, 1, spectrum.Row(block, band) + left + Lanes.Count);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void InverseStrip(Spectrum spectrum, Plane plane, int left, int worker)
    {
        var line = Line(worker);
        InverseLine(spectrum, line, left);
        var inside = new Lanes(Inside(left), Inside(left + Lanes.Count));
        var pixels = plane.Origin + left;
        for (var i = 0; i < plane.Height; i++, pixels += plane.Pitch)
        {
            *(Lanes*)pixels = new Lanes(line[i].Re & inside.Re, line[i].Im & inside.Im);
        }
    }

    /// <summary>
    /// The reverse of <see cref="ForwardLine"/>. The rows went through the forward transform again, so column j is
    /// found at −j. The line is mirrored for the same reason.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private void InverseLine(Spectrum spectrum, Lanes* line, int left)
    {
        var width = Width;
        var height = Height;
        var bandHeight = height / Bands;
        var first = line + height + 1;
        var second = first + Lanes.Count;
        var gathered = stackalloc Lanes[Strip];
        var isContiguous = left > 0 && left + Strip <= width;
        for (var band = 0; band < Bands; band++)
        {
            for (var block = 0; block < Blocks; block++)
            {
                var row = spectrum.Row(block, band);
                var start = isContiguous ? row + width - left : gathered + Strip - 1;
                for (var j = left; !isContiguous && j < Math.Min(left + Strip, width); j++)
                {
                    start[left - j] = row[j == 0 ? 0 : width - j];
                }

                Lanes.Transpose(start, -1, first);
                Lanes.Transpose(start - Lanes.Count, -1, second);
                var k = band * bandHeight + block * Lanes.Count;
                var used = Math.Min(Lanes.Count, kept - block * Lanes.Count);
                for (var lane = 0; lane < used; lane++)
                {
                    var a = first[lane];
                    var b = second[lane];
                    line[height - k - lane] = a.PlusI(b);
                    line[k + lane] = new Lanes(a.Re + b.Im, b.Re - a.Im);
                }
            }
        }

        columns.Transform(line, first);
    }

    /// <summary>All bits set in the lanes whose columns are in the plane.</summary>
    [MethodImpl(AggressiveInlining)]
    private Vector<float> Inside(int left) =>
        Vector.AsVectorSingle(Vector.LessThan(Vector<int>.Indices, new Vector<int>(Width - left)));
}

/// <summary>The memory of a spectrum, in <see cref="RealFft"/>'s order.</summary>
internal readonly unsafe struct Spectrum(Lanes* origin, int bands, int pitch)
{
    [MethodImpl(AggressiveInlining)]
    public Lanes* Row(int block, int band = 0) => origin + ((long)block * bands + band) * pitch;
}
