using System.Drawing;
using System.Runtime.CompilerServices;
using Apnp.Kernels;

namespace Apnp.Images;

/// <summary>The memory of one loaded frame. A frame with no unknown pixels never touches that of its marks.</summary>
internal sealed unsafe class FrameStore(Size size, int channels, Workers workers, Arena arena)
{
    private readonly Frame planes = Frame.Take(arena, size, channels);
    private readonly Mask marks = new((nint)arena.Reserve<Marks>(size.Width * size.Height), size.Width, size.Height);
    private readonly int* queue = arena.Reserve<int>(size.Width * size.Height);
    private readonly byte* depths = arena.Reserve<byte>(size.Width * size.Height);
    private bool mayHaveMarks;

    /// <summary>Room for an index for each pixel, for floods and fills.</summary>
    public Span<int> Queue => new(queue, size.Width * size.Height);

    /// <summary>Room for a small count beside each place in the <see cref="Queue"/>.</summary>
    public Span<byte> Depths => new(depths, size.Width * size.Height);

    /// <summary>
    /// Loads a frame. Pixels that are not finite, or that the states name, get marks and first guesses.
    /// </summary>
    /// <param name="source">One frame's samples.</param>
    /// <param name="states">A <see cref="PixelState"/> for each pixel, or null.</param>
    /// <param name="unknown">How many pixels were marked.</param>
    public Frame Load(ImageView source, ImageView? states, out int unknown)
    {
        if (mayHaveMarks)
        {
            marks.All.Clear();
        }

        Conversion.Load(source, planes, workers);
        var isAllKnown = states is null && Extremes.Of(planes.Luma.Values).AreFinite;
        unknown = isAllKnown ? 0 : MarkGiven(states);
        mayHaveMarks = unknown > 0;
        var frame = planes with { Mask = unknown > 0 ? marks : null };
        Inpainting.Fill(frame, Queue);
        return frame with { IsGrey = frame.IsGrey || (IsZero(frame.RedBlue) && IsZero(frame.MagentaGreen)) };
    }

    /// <summary>The loaded frame's marks, for a search to add to.</summary>
    public Mask OpenMarks()
    {
        mayHaveMarks = true;
        return marks;
    }

    private static bool IsZero(Plane plane) => Extremes.Of(plane.Values).AreZero;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int MarkGiven(ImageView? states)
    {
        var count = 0;
        for (var row = 0; row < size.Height; row++)
        {
            var luma = planes.Luma[row];
            var given = states is { } view ? view.At(row, 0) : null;
            var step = states?.PixelStride ?? 0;
            for (var column = 0; column < luma.Length; column++)
            {
                var state = given == null ? PixelState.Known : (PixelState)given[column * step];
                if (state != PixelState.Known || !float.IsFinite(luma[column]))
                {
                    marks[row, column] = Marks.Given | (state == PixelState.Filled ? Marks.Filled : Marks.Kept);
                    count++;
                }
            }
        }

        return count;
    }
}
