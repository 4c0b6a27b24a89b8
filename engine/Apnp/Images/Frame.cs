using System.Drawing;
using Apnp.Kernels;

namespace Apnp.Images;

/// <summary>
/// The planes of one picture that are solved together, where white is 1: its brightness, and for colour the two
/// planes of <see cref="OpponentColour"/>.
/// </summary>
/// <param name="Luma">The mean of the channels.</param>
/// <param name="RedBlue">Unused in a grey frame.</param>
/// <param name="MagentaGreen">Unused in a grey frame.</param>
/// <param name="IsGrey">Whether the picture has one channel, or three that are equal.</param>
internal readonly record struct Frame(Plane Luma, Plane RedBlue, Plane MagentaGreen, bool IsGrey)
{
    /// <summary>The pixels whose values are only first guesses, or null if there are none.</summary>
    public Mask? Mask { get; init; }

    public int Width => Luma.Width;

    public int Height => Luma.Height;

    public int PlaneCount => IsGrey ? 1 : 3;

    public Plane this[int plane] => plane == 0 ? Luma : (plane == 1 ? RedBlue : MagentaGreen);

    public static Frame Grey(Plane luma) => new(luma, default, default, IsGrey: true);

    /// <summary>Takes memory for a frame of 1 channel or 3.</summary>
    public static unsafe Frame Take(Arena arena, Size size, int channels)
    {
        var values = arena.Take<float>((long)channels * size.Width * size.Height);
        var first = new Plane(values, size.Width, size.Height, pitch: size.Width);
        return channels == 1 ? Grey(first) : new Frame(first, first.Channel(1), first.Channel(2), IsGrey: false);
    }

    /// <summary>A part of the frame, which shares its values and is read by rows.</summary>
    public Frame Region(Rectangle area) =>
        new(
            Luma.Region(area),
            IsGrey ? default : RedBlue.Region(area),
            IsGrey ? default : MagentaGreen.Region(area),
            IsGrey
        )
        {
            Mask = Mask?.Region(area),
        };

    /// <summary>Copies the planes to the top left of a frame that is at least as large.</summary>
    public void CopyTo(in Frame other)
    {
        for (var plane = 0; plane < PlaneCount; plane++)
        {
            this[plane].CopyTo(other[plane]);
        }
    }

    /// <summary>Whether a pixel's value is only a first guess.</summary>
    public bool IsMarked(int row, int column) => Mask is { } mask && mask[row, column] != Marks.None;

    /// <summary>
    /// Whether a rectangle has a pixel that measurements must leave out. A mended hot pixel is as good as any other,
    /// and a few of them would rule out most of a frame's windows.
    /// </summary>
    public bool HasHoleIn(Rectangle area) => Mask is { } mask && mask.HasIn(area, Marks.Given | Marks.Kept);
}
