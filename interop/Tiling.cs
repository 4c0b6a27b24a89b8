using Apnp.Kernels;

namespace Apnp.Interop;

/// <summary>Overlapping windows of one size that cover a tensor.</summary>
internal readonly record struct Tiling(Cuts Rows, Cuts Columns)
{
    public int Count => Rows.Count * Columns.Count;

    public long WindowArea => (long)Rows.WindowLength * Columns.WindowLength;

    /// <summary>Of the tilings whose windows have at most side² pixels, the one that does the least twice. A side is at least four reaches.</summary>
    public static Tiling Cheapest(int height, int width, int side, int reach)
    {
        reach = Layout.RoundUp(reach, Layout.DenoiserMultiple);
        Tiling WithColumns(int widest)
        {
            var columns = Cuts.AtMost(widest, width, reach);
            return new(
                Cuts.AtMost((int)Math.Min((long)side * side / columns.WindowLength, height), height, reach),
                columns
            );
        }

        // From the narrowest window that keeps anything, to one that leaves only that much height.
        var least = 2 * reach + Layout.DenoiserMultiple;
        var most = (int)Math.Clamp((long)side * side / Math.Min(least, height), least, Math.Max(width, least));
        return Enumerable
            .Range(0, (most - least) / Layout.DenoiserMultiple + 1)
            .Select(index => WithColumns(least + index * Layout.DenoiserMultiple))
            .MinBy(tiling => tiling.Count * tiling.WindowArea);
    }
}

/// <summary>Along one axis, windows start on the network's own grid of 8, and end at the picture's edge where the whole pass would.</summary>
internal readonly record struct Cuts(int Length, int Reach, int Count)
{
    public int WindowLength => Math.Min(Step + 2 * Reach, Length);

    private int Step => Layout.RoundUp((Math.Max(Length - 2 * Reach, 1) + Count - 1) / Count, Layout.DenoiserMultiple);

    public Extent this[int index] => new(Math.Min(index * Step, Length - WindowLength), Cut(index), Cut(index + 1));

    public static Cuts AtMost(int windowLength, int length, int reach) =>
        new(
            length,
            reach,
            windowLength >= length
                ? 1
                : (int)
                    Math.Ceiling(
                        (length - 2.0 * reach)
                            / (windowLength / Layout.DenoiserMultiple * Layout.DenoiserMultiple - 2 * reach)
                    )
        );

    private int Cut(int index) =>
        index == 0 ? 0
        : index == Count ? Length
        : Math.Min(Reach + index * Step, Length);
}

/// <summary>Where a window starts, and the part of it that is kept.</summary>
internal readonly record struct Extent(int Window, int Start, int End);
