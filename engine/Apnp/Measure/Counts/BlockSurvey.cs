using System.Drawing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apnp.Images;
using Apnp.Kernels.Counts;

namespace Apnp.Measure.Counts;

/// <summary>What a small square of one plane holds, in the samples' units.</summary>
/// <param name="Time">Its volume.</param>
/// <param name="Centre">Its place in that.</param>
/// <param name="Mean">Of its samples.</param>
/// <param name="Fine">The variance of white noise that its second differences between neighbours show.</param>
/// <param name="Coarse">The same between samples that are two apart.</param>
internal readonly record struct CountsBlock(int Time, Extent Centre, double Mean, double Fine, double Coarse);

/// <summary>
/// Blocks from all over one channel, at every time and depth, with their samples. A large channel gives only some of
/// its rows of blocks. No block has an unknown sample.
/// </summary>
internal sealed class BlockSurvey
{
    public const int Side = 8;

    private const int Halo = 2;
    private const int Rows = Side + 2 * Halo;
    private const int MaxBlocks = 1 << 14;

    private readonly ChannelView channel;
    private readonly int pitch;
    private readonly float[] band;
    private readonly List<float> samples = [];

    public BlockSurvey(ChannelView channel)
    {
        this.channel = channel;
        var size = channel.Size;
        var (across, down) = ((size.X + Side - 1) / Side, (size.Y + Side - 1) / Side);
        pitch = across * Side + 2 * Halo;
        band = new float[Rows * pitch];

        // Long rows give some of their blocks, so that more rows can be read.
        var bands = (long)down * size.Z * channel.Times;
        var excess = Math.Max((double)bands * across / MaxBlocks, 1);
        var columnStep = (int)Math.Clamp(Math.Sqrt(excess), 1, across);
        var count = (int)Math.Ceiling(bands * Math.Min(columnStep / excess, 1));
        for (var index = 0; index < count; index++)
        {
            // The golden ratio keeps the chosen rows from falling at the same height in every plane.
            var chosen = (long)((index + index * 0.618034 % 1) * bands / count);
            var (plane, top) = Math.DivRem(Math.Min(chosen, bands - 1), down);
            AddBand((int)(plane / size.Z), (int)(plane % size.Z), (int)top * Side, index % columnStep, columnStep);
        }

        Blocks.Sort((first, second) => first.Mean.CompareTo(second.Mean));
    }

    /// <summary>From the darkest to the brightest.</summary>
    public List<CountsBlock> Blocks { get; } = [];

    /// <summary>Those of the blocks, in no order.</summary>
    public ReadOnlySpan<float> Samples => CollectionsMarshal.AsSpan(samples);

    /// <summary>The mean of the block that so many of all are darker than.</summary>
    public double Level(double fraction) => Blocks.Count == 0 ? 0 : Blocks[(int)(fraction * (Blocks.Count - 1))].Mean;

    private static int Mirrored(int index, int length)
    {
        var period = Math.Max(2 * length - 2, 1);
        index = Math.Abs(index) % period;
        return index < length ? index : period - index;
    }

    /// <summary>
    /// A bound on the noise's variance, from the darkest quarter of a block. Sharp stars show in the differences as
    /// noise does, but they only add light, while noise takes as much away.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double MostVariance(ReadOnlySpan<float> block)
    {
        const double OfGaussiansQuarter = 0.242; // the variance of a standard normal's lowest quarter
        const double Allowance = 2; // for the error of so few samples, and for the short lower tail of few photons
        Span<float> darkest = stackalloc float[Side * Side / 4];
        SelectLeast(block, darkest);
        if (darkest[0] == darkest[3] || darkest[3] == darkest[^4])
        {
            return double.PositiveInfinity; // clipping or rounding hides the spread
        }

        var (sum, squares) = (0.0, 0.0);
        foreach (var sample in darkest)
        {
            double light = sample - darkest[0];
            sum += light;
            squares += light * light;
        }

        return Allowance * (squares - sum * sum / darkest.Length) / (darkest.Length - 1) / OfGaussiansQuarter;
    }

    /// <summary>In ascending order. Insertion without branches is several times as quick as sorting noise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SelectLeast(ReadOnlySpan<float> values, Span<float> least)
    {
        least.Fill(float.PositiveInfinity);
        foreach (var value in values)
        {
            var before = float.NegativeInfinity;
            foreach (ref var kept in least)
            {
                (kept, before) = (float.MinNative(kept, float.MaxNative(before, value)), kept);
            }
        }
    }

    private void AddBand(int time, int z, int top, int firstBlock, int step)
    {
        var size = channel.Size;
        for (var row = 0; row < Rows; row++)
        {
            var line = band.AsSpan(row * pitch, pitch);
            var values = line.Slice(Halo, size.X);
            channel.Read(time, z, new Point(0, Mirrored(top + row - Halo, size.Y)), values);
            for (var column = -Halo; column < pitch - Halo; column = column == -1 ? size.X : column + 1)
            {
                line[column + Halo] = values[Mirrored(column, size.X)];
            }
        }

        for (var left = firstBlock * Side; left < size.X; left += step * Side)
        {
            var (fine, coarse) = (Variance(left, lag: 1), Variance(left, lag: 2));
            if (!double.IsNaN(fine + coarse))
            {
                var centre = new Extent(Math.Min(left + Side / 2, size.X - 1), Math.Min(top + Side / 2, size.Y - 1), z);
                var mean = KeepSamples(left);
                var most = MostVariance(Samples[^(Side * Side)..]);
                Blocks.Add(new CountsBlock(time, centre, mean, Math.Min(fine, most), Math.Min(coarse, most)));
            }
        }
    }

    /// <summary>Returns their mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double KeepSamples(int left)
    {
        var sum = 0.0;
        for (var row = Halo; row < Halo + Side; row++)
        {
            foreach (var value in band.AsSpan(row * pitch + Halo + left, Side))
            {
                samples.Add(value);
                sum += value;
            }
        }

        return sum / (Side * Side);
    }

    /// <summary>
    /// The second difference down and then across passes little but noise, and 36 times its variance.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Variance(int left, int lag)
    {
        Span<double> curvatures = stackalloc double[Rows];
        var sum = 0.0;
        for (var row = Halo; row < Halo + Side; row++)
        {
            for (var column = 0; column < Rows; column++)
            {
                var at = row * pitch + left + column;
                curvatures[column] = (double)band[at - lag * pitch] + band[at + lag * pitch] - 2.0 * band[at];
            }

            for (var column = Halo; column < Halo + Side; column++)
            {
                var difference = curvatures[column - lag] + curvatures[column + lag] - 2 * curvatures[column];
                sum += difference * difference;
            }
        }

        return sum / (36 * Side * Side);
    }
}
