using Apnp.Images;

namespace Apnp.Measure.Outliers;

/// <summary>
/// Grows a pixel that is too sharp for the PSF into the whole caption, box or clipped light that it is part of.
/// </summary>
internal readonly ref struct Regions(
    Frame frame,
    bool isNoiseWhite,
    Mask mask,
    FrameStore store,
    Footprint footprint,
    int psfSpan
)
{
    /// <summary>A region goes on through errors above this fraction of the limit.</summary>
    public const float WeakFraction = 0.3f;

    /// <summary>
    /// Pixels that are set aside around a region, for a highlight's faint skirt and a letter's faint strokes.
    /// </summary>
    private const int Margin = 3;

    /// <summary>Only a pixel with an error above this fraction of the noise's limit gets the wide margin.</summary>
    private const float SharpFraction = 0.6f;

    /// <summary>
    /// The dilation around a region's soft pixels, which closes the specks that noise leaves in a clipped area.
    /// </summary>
    private const int SoftMargin = 1;

    /// <summary>The errors of a cluster of 3 × 3 hot pixels lie within a square of this side.</summary>
    private const int LargestCluster = 7;

    /// <summary>A PSF with a smaller footprint could make such a cluster out of a star.</summary>
    private const int MinFootprintForClusters = 14;

    /// <summary>Whatever smoothed the noise, such as JPEG, has moved clipped samples off white by up to this.</summary>
    private const float SlackIfSmoothed = 8f / 255;

    private readonly Span<int> queue = store.Queue;

    /// <summary>For each queued pixel, how many steps the flood has gone since the last sharp one.</summary>
    private readonly Span<byte> depths = store.Depths;
    private readonly float slack = isNoiseWhite ? 0 : SlackIfSmoothed;

    /// <summary>Whether any channel of a pixel, or of one next to it, is at white.</summary>
    public bool IsNearClipping(int pixel)
    {
        foreach (var neighbour in new Neighbours(pixel, mask.Width, mask.Height))
        {
            if (IsClipped(neighbour))
            {
                return true;
            }
        }

        return IsClipped(pixel);
    }

    /// <summary>Whether a pixel lies beside an area that has no noise and is not white, as a painted box is.</summary>
    public bool IsBesidePaint(in PredictionErrors plane, int row, int column)
    {
        const int Distance = 2;
        var pixel = row * mask.Width + column;
        foreach (var step in (ReadOnlySpan<int>)[-1, 1, -mask.Width, mask.Width])
        {
            var other = pixel + Distance * step;
            if (IsConstant(plane.Luma, other) && !IsClipped(other) && plane.HasGrain)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Marks the region around a seed, and counts its pixels under the kind of thing that it seems to be.
    /// </summary>
    public SetAside Grow(in PredictionErrors plane, int seed, bool isNearRegion, bool isEvident)
    {
        var region = Flood(plane, seed);
        var clipped = 0;
        foreach (var pixel in region)
        {
            clipped += IsClipped(pixel) ? 1 : 0;
        }

        // A highlight is clipped over much of the PSF's footprint. Strokes of white text are clipped too, and so count
        // as one.
        var isHighlight = clipped > footprint.Area / 3;
        if (!isHighlight && !isNearRegion && IsCluster(region))
        {
            foreach (var pixel in region)
            {
                mask.Stamp(pixel / mask.Width, pixel % mask.Width, radius: 0, Marks.Filled);
            }

            return new SetAside { HotPixels = 1 };
        }

        var standing = isHighlight ? Marks.Evident : Marks.Evident | Marks.Lettering;
        var count = Keep(plane, region, isEvident ? standing : Marks.None);
        return isHighlight ? new SetAside { Lamps = count } : new SetAside { Captions = count };
    }

    private Span<int> Flood(in PredictionErrors plane, int seed)
    {
        var marks = mask.All;
        var count = 0;
        marks[seed] |= Marks.Queued;
        depths[count] = 0;
        queue[count++] = seed;
        for (var next = 0; next < count; next++)
        {
            foreach (var neighbour in new Neighbours(queue[next], mask.Width, mask.Height))
            {
                if (
                    (marks[neighbour] & (Marks.Queued | Marks.Given)) == 0
                    && Depth(plane, neighbour, depths[next]) is { } depth
                )
                {
                    marks[neighbour] |= Marks.Queued;
                    depths[count] = depth;
                    queue[count++] = neighbour;
                }
            }
        }

        return queue[..count];
    }

    /// <summary>
    /// How far a pixel lies from the region's last sharp one, or null if it does not belong. A clipped or a constant
    /// area belongs only as far as the PSF spans: further in, it is its own blur, as a white sky that a caption touches
    /// is.
    /// </summary>
    private byte? Depth(in PredictionErrors plane, int pixel, int before)
    {
        var (row, column) = Math.DivRem(pixel, mask.Width);
        if (Math.Abs(plane.Error(row, column)) > plane.Limit(row, column, WeakFraction))
        {
            return 0;
        }

        var isWithinSpan = before < Math.Min(psfSpan, byte.MaxValue);
        return isWithinSpan && (IsClipped(pixel) || IsConstant(plane.Luma, pixel)) ? (byte)(before + 1) : null;
    }

    /// <summary>A box or a thick stroke has no error inside, and no noise either.</summary>
    private bool IsConstant(ReadOnlySpan<float> luma, int pixel)
    {
        foreach (var neighbour in new Neighbours(pixel, mask.Width, mask.Height))
        {
            if (luma[neighbour] != luma[pixel])
            {
                return false;
            }
        }

        return true;
    }

    private bool IsClipped(int pixel) => Clipping.HasClippedChannel(frame, pixel, slack);

    private bool IsCluster(ReadOnlySpan<int> region)
    {
        var (top, left) = Math.DivRem(region[0], mask.Width);
        var bottom = top;
        var right = left;
        foreach (var pixel in region)
        {
            var (row, column) = Math.DivRem(pixel, mask.Width);
            top = Math.Min(top, row);
            bottom = Math.Max(bottom, row);
            left = Math.Min(left, column);
            right = Math.Max(right, column);
        }

        var isSmall = bottom - top < LargestCluster && right - left < LargestCluster;
        return isSmall && footprint.Area >= MinFootprintForClusters;
    }

    /// <summary>Marks a region with its margin, and counts the pixels that were not marked before.</summary>
    private int Keep(in PredictionErrors plane, ReadOnlySpan<int> region, Marks standing)
    {
        var count = 0;
        foreach (var pixel in region)
        {
            var (row, column) = Math.DivRem(pixel, mask.Width);
            var isSharp = Math.Abs(plane.Error(row, column)) > SharpFraction * plane.NoiseLimit(plane.Luma[pixel]);
            var margin = isSharp ? Margin : SoftMargin;
            count += mask.Stamp(row, column, margin, Marks.Kept | Marks.Region | standing);
        }

        return count;
    }
}
