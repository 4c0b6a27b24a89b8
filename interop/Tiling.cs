using System.Diagnostics;
using Apnp.Kernels;

namespace Apnp.Interop;

/// <summary>Overlapping windows of one size that cover a tensor.</summary>
internal readonly record struct Tiling(Cuts Rows, Cuts Columns)
{
    public int Count => Rows.Count * Columns.Count;

    public long WindowArea => (long)Rows.WindowLength * Columns.WindowLength;

    /// <summary>In a smaller window, more than three quarters would be overlap.</summary>
    public static int MinSide(int reach) => 4 * Layout.RoundUp(reach, Layout.DenoiserMultiple);

    /// <summary>Of the tilings whose windows have at most side² pixels, the one that does the least twice.</summary>
    /// <param name="height">The tensor's, a multiple of 8.</param>
    /// <param name="width">The tensor's, a multiple of 8.</param>
    /// <param name="side">At least four times the reach.</param>
    /// <param name="reach">How many pixels around each kept one its window must hold.</param>
    public static Tiling Cheapest(int height, int width, int side, int reach)
    {
        Debug.Assert(side >= 4 * reach);
        reach = Layout.RoundUp(reach, Layout.DenoiserMultiple);
        var area = (long)side * side;

        Tiling WithWidthOf(int most)
        {
            var columns = Cuts.AtMost(most, width, reach);
            var tallest = (int)Math.Min(area / columns.WindowLength, height);
            return new Tiling(Cuts.AtMost(tallest, height, reach), columns);
        }

        // From the narrowest window that keeps anything, to one that leaves only that much height.
        var narrowest = 2 * reach + Layout.DenoiserMultiple;
        var widest = (int)Math.Clamp(area / Math.Min(narrowest, height), narrowest, Math.Max(width, narrowest));
        return Enumerable
            .Range(0, (widest - narrowest) / Layout.DenoiserMultiple + 1)
            .Select(index => WithWidthOf(narrowest + index * Layout.DenoiserMultiple))
            .MinBy(tiling => tiling.Count * tiling.WindowArea);
    }
}

/// <summary>
/// The windows along one axis. They start on the network's own grid of 8, and the last ends at the picture's edge, as
/// the whole pass would.
/// </summary>
internal readonly record struct Cuts(int Length, int Reach, int Count)
{
    public int WindowLength => Math.Min(Step + 2 * Reach, Length);

    /// <summary>From one window to the next.</summary>
    private int Step => Layout.RoundUp((Math.Max(Length - 2 * Reach, 1) + Count - 1) / Count, Layout.DenoiserMultiple);

    public Extent this[int index] => new(Math.Min(index * Step, Length - WindowLength), Cut(index), Cut(index + 1));

    /// <summary>The fewest windows that are no longer than <paramref name="windowLength"/>.</summary>
    public static Cuts AtMost(int windowLength, int length, int reach)
    {
        if (windowLength >= length)
        {
            return new Cuts(length, reach, Count: 1);
        }

        var longestStep = windowLength / Layout.DenoiserMultiple * Layout.DenoiserMultiple - 2 * reach;
        return new Cuts(length, reach, (length - 2 * reach + longestStep - 1) / longestStep);
    }

    /// <summary>Where the part that is kept of a window starts.</summary>
    private int Cut(int index)
    {
        if (index == 0)
        {
            return 0;
        }

        return index == Count ? Length : Math.Min(Reach + index * Step, Length);
    }
}

/// <summary>Where a window starts, and the part of it that is kept.</summary>
internal readonly record struct Extent(int Window, int Start, int End);
