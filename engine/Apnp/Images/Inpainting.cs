using System.Runtime.CompilerServices;

namespace Apnp.Images;

/// <summary>
/// First guesses for unknown pixels, from which conjugate gradients need only a few steps. Holes are filled from their
/// rims inwards with the mean of the neighbours that have values, and then smoothed.
/// </summary>
internal static class Inpainting
{
    private const int SmoothingSweeps = 3;

    /// <summary>Overwrites the pixels that a frame's mask marks, if it has one.</summary>
    /// <param name="frame">A whole frame.</param>
    /// <param name="queue">Room for an index for each pixel.</param>
    public static void Fill(in Frame frame, Span<int> queue)
    {
        for (var plane = 0; frame.Mask is { } mask && plane < frame.PlaneCount; plane++)
        {
            var values = frame[plane].Values;
            var filled = FillInwards(values, mask, queue);
            for (var sweep = 0; sweep < SmoothingSweeps; sweep++)
            {
                foreach (var pixel in filled)
                {
                    values[pixel] = MeanAround(values, mask, pixel);
                }
            }
        }
    }

    /// <summary>Returns the pixels in the order in which they were filled.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Span<int> FillInwards(Span<float> values, Mask mask, Span<int> queue)
    {
        var marks = mask.All;
        for (var pixel = 0; pixel < marks.Length; pixel++)
        {
            if (marks[pixel] != Marks.None)
            {
                marks[pixel] = (marks[pixel] | Marks.Empty) & ~Marks.Queued;
                values[pixel] = 0; // which stays if nothing at all is known
            }
        }

        var count = 0;
        for (var pixel = 0; pixel < marks.Length; pixel++)
        {
            if (marks[pixel] != Marks.None && !float.IsNaN(MeanAround(values, mask, pixel)))
            {
                marks[pixel] |= Marks.Queued;
                queue[count++] = pixel;
            }
        }

        for (var next = 0; next < count; next++)
        {
            var pixel = queue[next];
            values[pixel] = MeanAround(values, mask, pixel);
            marks[pixel] &= ~Marks.Empty;
            foreach (var neighbour in new Neighbours(pixel, mask.Width, mask.Height))
            {
                if ((marks[neighbour] & (Marks.Empty | Marks.Queued)) == Marks.Empty)
                {
                    marks[neighbour] |= Marks.Queued;
                    queue[count++] = neighbour;
                }
            }
        }

        return queue[..count];
    }

    /// <summary>The mean of the neighbours that have values; NaN if none has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float MeanAround(ReadOnlySpan<float> values, Mask mask, int pixel)
    {
        var marks = mask.All;
        var sum = 0f;
        var count = 0;
        foreach (var neighbour in new Neighbours(pixel, mask.Width, mask.Height))
        {
            if ((marks[neighbour] & Marks.Empty) == 0)
            {
                sum += values[neighbour];
                count++;
            }
        }

        return sum / count;
    }
}
