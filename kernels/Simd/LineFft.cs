using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// The forward complex DFT of any length, one transform in each lane: Stockham passes, inside Bluestein's convolution
/// where that is cheaper. There is no inverse, since the forward transform read backwards is one.
/// </summary>
internal sealed unsafe class LineFft
{
    /// <summary>Up to here, a radix has a butterfly of its own.</summary>
    private const int LargestFixedRadix = 8;

    private readonly int length;
    private readonly int passLength;
    private readonly Pass[] passes;
    private readonly Twiddle* chirp;
    private readonly Twiddle* chirpSpectrum;

    public LineFft(int length, Arena arena)
    {
        this.length = length;
        passLength = Lengths.Cheapest(length, CostPerPoint);
        var radices = Lengths.Radices(passLength, largestEven: LargestFixedRadix);
        passes = new Pass[radices.Length];
        var stride = 1;
        for (var index = 0; index < passes.Length; index++)
        {
            passes[index] = new Pass(radices[index], stride, passLength / stride / radices[index], arena);
            stride *= radices[index];
        }

        if (passLength != length)
        {
            var values = Lengths.Chirp(length);
            chirp = AsTwiddles(values, arena);
            chirpSpectrum = AsTwiddles(Lengths.ChirpSpectrum(values, passLength), arena);
        }
    }

    public int ScratchLength => (chirp == null ? 2 : 3) * Spaced;

    // Keeps the buffers of a power-of-two length off each other's cache sets.
    private int Spaced => passLength + 5;

    /// <summary>Transforms <paramref name="line"/> in place.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Transform(Lanes* line, Lanes* scratch)
    {
        if (chirp == null)
        {
            RunPasses(line, scratch);
            return;
        }

        var padded = scratch + 2 * Spaced;
        Multiply(line, chirp, padded, length);
        new Span<Lanes>(padded + length, passLength - length).Clear();
        RunPasses(padded, scratch);
        Multiply(padded, chirpSpectrum, padded, passLength);
        RunPasses(padded, scratch);
        line[0] = padded[0];
        for (var k = 1; k < length; k++)
        {
            line[k] = padded[passLength - k] * chirp[k];
        }
    }

    /// <summary>Of one pass, where radix 2 costs 1. The general butterfly's work grows with its radix.</summary>
    private static double CostPerPoint(int prime) => prime <= LargestFixedRadix ? Math.Log2(prime) : 1 + prime / 3.0;

    private static Twiddle* AsTwiddles(Complex[] values, Arena arena) =>
        arena.Copy(Array.ConvertAll(values, value => new Twiddle(value)));

    [MethodImpl(AggressiveOptimization)]
    private static void Multiply(Lanes* values, Twiddle* factors, Lanes* products, int count)
    {
        for (var j = 0; j < count; j++)
        {
            products[j] = values[j] * factors[j];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void RunPasses(Lanes* line, Lanes* scratch)
    {
        var from = line;
        for (var index = 0; index < passes.Length; index++)
        {
            var to = Destination(index, from, line, scratch);
            passes[index].Run(from, to);
            from = to;
        }

        if (from != line)
        {
            new Span<Lanes>(from, passLength).CopyTo(new Span<Lanes>(line, passLength));
        }
    }

    /// <summary>
    /// Passes go back and forth between the line and the scratch memory, so that the last one ends in the line.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    private Lanes* Destination(int index, Lanes* from, Lanes* line, Lanes* scratch)
    {
        // The last pass reads and writes the same places, so a fixed radix may stay where it is. Any other must be fed
        // from the scratch memory.
        var lastWorksInPlace = passes[^1].IsFixed;
        if (index == passes.Length - 1 && lastWorksInPlace)
        {
            return line;
        }

        var feedsTheLast = index == passes.Length - 2 && !lastWorksInPlace;
        if (from != line && !feedsTheLast)
        {
            return line;
        }

        return from == scratch ? scratch + Spaced : scratch;
    }

    /// <summary>y[q + stride (radix p + k)] = w^(pk) Σⱼ x[q + stride (p + groups j)] exp(−2πi jk / radix).</summary>
    private readonly struct Pass
    {
        private readonly int radix;
        private readonly int stride;
        private readonly int groups;
        private readonly Twiddle* twiddles;
        private readonly Twiddle* roots;

        public Pass(int radix, int stride, int groups, Arena arena)
        {
            this.radix = radix;
            this.stride = stride;
            this.groups = groups;
            twiddles = Table(groups - 1, radix - 1, radix * groups, arena);
            roots = IsFixed ? null : Table(radix / 2, radix / 2, radix, arena);
        }

        public bool IsFixed => radix <= LargestFixedRadix;

        [MethodImpl(AggressiveOptimization)]
        public void Run(Lanes* x, Lanes* y)
        {
            switch (radix)
            {
                case 2:
                    Run(default(Radix2), x, y);
                    break;
                case 3:
                    Run(default(Radix3), x, y);
                    break;
                case 4:
                    Run(default(Radix4), x, y);
                    break;
                case 5:
                    Run(default(Radix5), x, y);
                    break;
                case 7:
                    Run(default(Radix7), x, y);
                    break;
                case 8:
                    Run(default(Radix8), x, y);
                    break;
                default:
                    Run(new OddRadix(radix, roots), x, y);
                    break;
            }
        }

        /// <summary>exp(−2πi jk / period), for j and k from 1.</summary>
        private static Twiddle* Table(int rows, int columns, int period, Arena arena)
        {
            var table = arena.Take<Twiddle>(rows * columns);
            for (var index = 0; index < rows * columns; index++)
            {
                var (row, column) = Math.DivRem(index, columns);
                table[index] = new Twiddle(Lengths.Root((row + 1L) * (column + 1), period));
            }

            return table;
        }

        [MethodImpl(AggressiveOptimization | NoInlining)]
        private void Run<TButterfly>(TButterfly butterfly, Lanes* x, Lanes* y)
            where TButterfly : struct, IButterfly
        {
            nint step = stride;
            var gap = step * groups;
            Twiddle* factors = null; // the first group's are all 1
            for (var end = x + gap; x < end; y += step * (butterfly.Radix - 1))
            {
                for (var groupEnd = x + step; x < groupEnd; x++, y++)
                {
                    butterfly.Apply(x, gap, y, step, factors);
                }

                factors = factors == null ? twiddles : factors + (butterfly.Radix - 1);
            }
        }
    }
}
