using Apnp.Images;
using Apnp.Kernels.Simd;

namespace Apnp.Measure.Noise;

/// <summary>Surveys a frame in blocks, and keeps the band powers of the quietest ones at each brightness.</summary>
internal sealed class QuietBlocks(Bands bands)
{
    /// <summary>Equal steps of brightness, from the darkest block to the brightest.</summary>
    public const int MaxBins = 8;

    /// <summary>The most blocks that are kept.</summary>
    public const int Capacity = MaxBins * MaxPerBin;

    private const int MaxPerBin = 32;
    private const int MinPerBin = 3;
    private const int MaxSurveyed = 1600;

    /// <summary>With fewer blocks than this that show their noise, the others are taken too.</summary>
    private const int MinSurveyed = 12;

    /// <summary>
    /// Blocks of noise alone differ in activity by less than this factor, so nearly none of them is dropped.
    /// </summary>
    private const float QuietFactor = 2;

    private readonly Block[] surveyed = new Block[MaxSurveyed];
    private readonly float[] surveyedPowers = new float[MaxSurveyed * Bands.Count];
    private readonly float[] keys = new float[MaxSurveyed];
    private readonly IntensityBin[] bins = new IntensityBin[MaxBins];
    private int binCount;

    /// <summary>[band][kept block], with <see cref="Capacity"/> places in a row.</summary>
    public float[] Powers { get; } = new float[Bands.Count * Capacity];

    /// <summary>The number of blocks that were kept.</summary>
    public int Count { get; private set; }

    /// <summary>The intensity bins that have blocks, darkest first.</summary>
    public ReadOnlySpan<IntensityBin> Found => bins.AsSpan(0, binCount);

    /// <param name="frame">The frame. Blocks with holes are left out.</param>
    /// <param name="measuresChroma">Whether to measure the mean of the opponent planes, and not the brightness.</param>
    public void Find(in Frame frame, bool measuresChroma)
    {
        var count = Survey(frame, measuresChroma, takesAny: false);
        if (count < MinSurveyed)
        {
            count = Survey(frame, measuresChroma, takesAny: true);
        }

        Array.Clear(Powers); // an earlier frame's may not be finite
        Count = 0;
        binCount = 0;
        var rest = surveyed.AsSpan(0, count);
        SortBy(rest, static block => block.Brightness);
        for (var bin = 1; !rest.IsEmpty; bin++)
        {
            // An intensity bin that is short of blocks takes some of the next.
            var top = float.Lerp(rest[0].Brightness, rest[^1].Brightness, 1f / Math.Max(MaxBins - bin + 1, 1));
            var length = Math.Min(MinPerBin, rest.Length);
            while (
                length < rest.Length
                && (rest[length].Brightness <= top || bin == MaxBins || rest.Length - length < MinPerBin)
            )
            {
                length++;
            }

            KeepQuietest(rest[..length]);
            rest = rest[length..];
        }
    }

    /// <summary>Whether the block at a corner is neither constant nor clipped, in any channel.</summary>
    public static bool ShowsItsNoise(in Frame frame, int corner)
    {
        var width = frame.Width;
        return BlockSpectrum.ShowsItsNoise(frame.Luma.Values[corner..], width)
            && (
                frame.IsGrey
                || !BlockSpectrum.HasClippedChannel(
                    frame.Luma.Values[corner..],
                    frame[1].Values[corner..],
                    frame[2].Values[corner..],
                    width
                )
            );
    }

    private int Survey(in Frame frame, bool measuresChroma, bool takesAny)
    {
        var width = frame.Width;
        var luma = frame.Luma.Values;
        var first = measuresChroma ? frame[1].Values : luma;
        var second = measuresChroma ? frame[2].Values : [];
        var rows = luma.Length / width - BlockSpectrum.Side + 1;
        var columns = width - BlockSpectrum.Side + 1;
        var step = 5; // odd, so that blocks do not keep to a JPEG's own
        while ((long)((rows + step - 1) / step) * ((columns + step - 1) / step) > MaxSurveyed)
        {
            step += 2;
        }

        var count = 0;
        for (var top = 0; top < rows; top += step)
        {
            for (var left = 0; left < columns; left += step)
            {
                var corner = top * width + left;
                var brightness = BlockSpectrum.Brightness(luma[corner..], width);
                var isWhole = !frame.HasHoleIn(new(left, top, BlockSpectrum.Side, BlockSpectrum.Side));
                if (isWhole && float.IsFinite(brightness) && (takesAny || ShowsItsNoise(frame, corner)))
                {
                    Measure(count++, brightness, first[corner..], second.IsEmpty ? [] : second[corner..], width);
                }
            }
        }

        return count;
    }

    private void Measure(int index, float brightness, ReadOnlySpan<float> first, ReadOnlySpan<float> second, int pitch)
    {
        Span<float> power = stackalloc float[BlockSpectrum.Bins];
        BlockSpectrum.AddPower(first, pitch, power);
        if (!second.IsEmpty)
        {
            BlockSpectrum.AddPower(second, pitch, power);
            VectorAlgebra.Scale(power, 0.5f, power);
        }

        var means = surveyedPowers.AsSpan(index * Bands.Count, Bands.Count);
        bands.Gather(power, means);
        surveyed[index] = new Block(index, brightness, bands.Activity(means), bands.Shading(power));
    }

    /// <summary>
    /// Choosing the least active blocks would choose those with the least noise by chance. So activity only rules out
    /// the clearly busy ones, and the rest are ranked by their shading, which no band includes.
    /// </summary>
    private void KeepQuietest(Span<Block> blocks)
    {
        SortBy(blocks, static block => block.Activity);
        var busyFrom = QuietFactor * blocks[blocks.Length / 20].Activity;
        var quiet = Math.Min(MinPerBin, blocks.Length);
        while (quiet < blocks.Length && blocks[quiet].Activity <= busyFrom)
        {
            quiet++;
        }

        SortBy(blocks[..quiet], static block => block.Shading);
        var kept = blocks[..Math.Clamp(quiet / 3, Math.Min(quiet, 2 * MinPerBin), MaxPerBin)];
        var brightness = 0f;
        foreach (var block in kept)
        {
            brightness += block.Brightness / kept.Length;
            for (var band = 0; band < Bands.Count; band++)
            {
                Powers[band * Capacity + Count] = surveyedPowers[block.Index * Bands.Count + band];
            }

            Count++;
        }

        bins[binCount++] = new IntensityBin(brightness, (Count - kept.Length)..Count, blocks.Length);
    }

    private void SortBy(Span<Block> blocks, Func<Block, float> key)
    {
        for (var index = 0; index < blocks.Length; index++)
        {
            keys[index] = key(blocks[index]);
        }

        keys.AsSpan(0, blocks.Length).Sort(blocks);
    }

    /// <param name="Index">Where its band powers are.</param>
    /// <param name="Brightness">Where white is 1.</param>
    /// <param name="Activity">The energy of its gradient.</param>
    /// <param name="Shading">Its power at the lowest frequencies.</param>
    private readonly record struct Block(int Index, float Brightness, float Activity, float Shading);
}

/// <summary>The quiet blocks of one brightness.</summary>
/// <param name="Brightness">Their mean, where white is 1.</param>
/// <param name="Blocks">Which of the kept blocks they are.</param>
/// <param name="Population">How many of the frame's blocks, quiet or not, are that bright.</param>
internal readonly record struct IntensityBin(float Brightness, Range Blocks, int Population);
