using Apnp.Frames;
using Apnp.Kernels.Simd;

namespace Apnp.Noise;

/// <summary>Surveys a frame in blocks, and keeps the band powers of the quietest ones at each brightness.</summary>
internal sealed class QuietBlocks(Bands bands)
{
    /// <summary>Equal steps of brightness, from the darkest block to the brightest.</summary>
    public const int Tones = 8;

    /// <summary>The most blocks that are kept.</summary>
    public const int Capacity = Tones * MostOfATone;

    private const int MostOfATone = 32;
    private const int LeastOfATone = 3;
    private const int MostSurveyed = 1600;

    /// <summary>With fewer blocks than this that show their noise, the others are taken too.</summary>
    private const int LeastSurveyed = 12;

    /// <summary>
    /// Blocks of noise alone differ in activity by less than this factor, so nearly none of them is dropped.
    /// </summary>
    private const float QuietFactor = 2;

    private readonly Block[] surveyed = new Block[MostSurveyed];
    private readonly float[] surveyedPowers = new float[MostSurveyed * Bands.Count];
    private readonly float[] keys = new float[MostSurveyed];
    private readonly Tone[] tones = new Tone[Tones];
    private int toneCount;

    /// <summary>[band][kept block], with <see cref="Capacity"/> places in a row.</summary>
    public float[] Powers { get; } = new float[Bands.Count * Capacity];

    /// <summary>The number of blocks that were kept.</summary>
    public int Count { get; private set; }

    /// <summary>Whether the powers are those of the opponent planes.</summary>
    public bool AreOfChroma { get; private set; }

    /// <summary>The tones that have blocks, darkest first.</summary>
    public ReadOnlySpan<Tone> Found => tones.AsSpan(0, toneCount);

    /// <param name="planes">The frame, with a brightness of NaN for unknown pixels.</param>
    /// <param name="isGrey">Whether it has only brightness.</param>
    /// <param name="measuresChroma">Whether to measure the mean of the opponent planes, and not the brightness.</param>
    public void Find(FramePlanes planes, bool isGrey, bool measuresChroma)
    {
        var count = Survey(planes, isGrey, measuresChroma, takesAny: false);
        if (count < LeastSurveyed)
        {
            count = Survey(planes, isGrey, measuresChroma, takesAny: true);
        }

        AreOfChroma = measuresChroma;
        Count = 0;
        toneCount = 0;
        var rest = surveyed.AsSpan(0, count);
        SortBy(rest, static block => block.Brightness);
        for (var tone = 1; !rest.IsEmpty; tone++)
        {
            // A tone that is short of blocks takes some of the next.
            var top = float.Lerp(rest[0].Brightness, rest[^1].Brightness, 1f / Math.Max(Tones - tone + 1, 1));
            var length = Math.Min(LeastOfATone, rest.Length);
            while (
                length < rest.Length
                && (rest[length].Brightness <= top || tone == Tones || rest.Length - length < LeastOfATone)
            )
            {
                length++;
            }

            KeepQuietest(rest[..length]);
            rest = rest[length..];
        }
    }

    /// <summary>Whether the block at a corner is neither constant nor clipped, in any channel.</summary>
    public static bool ShowsItsNoise(FramePlanes planes, bool isGrey, int corner)
    {
        var width = planes.Layout.Width;
        return BlockSpectrum.ShowsItsNoise(planes.Observed(0)[corner..], width)
            && (
                isGrey
                || !BlockSpectrum.HasClippedChannel(
                    planes.Observed(0)[corner..],
                    planes.Observed(1)[corner..],
                    planes.Observed(2)[corner..],
                    width
                )
            );
    }

    private int Survey(FramePlanes planes, bool isGrey, bool measuresChroma, bool takesAny)
    {
        var width = planes.Layout.Width;
        var luma = planes.Observed(0);
        var first = measuresChroma ? planes.Observed(1) : luma;
        var second = measuresChroma ? planes.Observed(2) : [];
        var rows = luma.Length / width - BlockSpectrum.Side + 1;
        var columns = width - BlockSpectrum.Side + 1;
        var step = 5; // odd, so that blocks do not keep to a JPEG's own
        while ((long)((rows + step - 1) / step) * ((columns + step - 1) / step) > MostSurveyed)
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
                if (float.IsFinite(brightness) && (takesAny || ShowsItsNoise(planes, isGrey, corner)))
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
        var quiet = Math.Min(LeastOfATone, blocks.Length);
        while (quiet < blocks.Length && blocks[quiet].Activity <= busyFrom)
        {
            quiet++;
        }

        SortBy(blocks[..quiet], static block => block.Shading);
        var kept = blocks[..Math.Clamp(quiet / 3, Math.Min(quiet, 2 * LeastOfATone), MostOfATone)];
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

        tones[toneCount++] = new Tone(brightness, (Count - kept.Length)..Count, blocks.Length);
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
internal readonly record struct Tone(float Brightness, Range Blocks, int Population);
