using System.Drawing;
using Apnp.Kernels.Counts;

namespace Apnp.Images;

/// <summary>One channel of a stack: a volume at each time. The colours of an RGB page are channels too.</summary>
/// <param name="Pages">The stack's pages.</param>
/// <param name="Axes">Their arrangement.</param>
/// <param name="Index">The channel's number, in which the colour runs fastest.</param>
/// <param name="States">
/// A <see cref="PixelState"/> for each pixel, in pages that repeat if they are fewer; or null.
/// </param>
internal sealed record ChannelView(IPages Pages, StackAxes Axes, int Index, IPages? States = null)
{
    public Extent Size => new(Pages.Size.Width, Pages.Size.Height, Axes.Depth.Length);

    public int Times => Axes.Time.Length;

    /// <summary>Whether the samples are whole numbers.</summary>
    public bool IsIntegral => Pages.SampleBytes < sizeof(float);

    /// <summary>A part of one plane, in the samples' own units. It lasts until the next call.</summary>
    public ImageView View(int time, int z, Rectangle area) =>
        Pages.View(PageOf(time, z), area).Channel(Index % Pages.Colours);

    /// <summary>The states of that part.</summary>
    public ImageView? StatesOf(int time, int z, Rectangle area) => States?.View(PageOf(time, z) % States.Count, area);

    /// <summary>Reads part of a row. A sample that is masked or not finite becomes NaN.</summary>
    public unsafe void Read(int time, int z, Point start, Span<float> values)
    {
        var area = new Rectangle(start.X, start.Y, values.Length, 1);
        View(time, z, area).Read(0, 0, 0, values);
        var states = StatesOf(time, z, area);
        for (var column = 0; column < values.Length && (states is not null || !IsIntegral); column++)
        {
            if (
                !float.IsFinite(values[column])
                || (states is { } marks && *marks.At(0, column) != (byte)PixelState.Known)
            )
            {
                values[column] = float.NaN;
            }
        }
    }

    private int PageOf(int time, int z) => Axes.PageOf(Index / Pages.Colours, z, time);
}
