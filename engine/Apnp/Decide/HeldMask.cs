using System.Runtime.CompilerServices;
using Apnp.Images;

namespace Apnp.Decide;

/// <summary>
/// Keeps a caption or a bar set aside in the frames where the search misses it, for as long as its pixels stay as they
/// were. A mask that came and went would make ripples come and go around it.
/// </summary>
internal sealed class HeldMask(int pixels)
{
    private const byte Frames = 24;

    /// <summary>The grey levels by which compression moves a pixel that has not changed.</summary>
    private const int Tolerance = 8;

    private readonly byte[] framesLeft = new byte[pixels];
    private readonly byte[] levels = new byte[pixels];
    private bool holdsAny;

    public void Forget()
    {
        if (holdsAny)
        {
            Array.Clear(framesLeft);
        }

        holdsAny = false;
    }

    /// <summary>Remembers the search's marks, and adds those that it has missed.</summary>
    /// <param name="frame">Its pixels that were set aside still have their own values.</param>
    /// <param name="store">The frame's memory, with its marks.</param>
    /// <param name="hasFound">Whether the search marked anything.</param>
    /// <returns>How many marks were added.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Complete(in Frame frame, FrameStore store, bool hasFound)
    {
        if (!hasFound && !holdsAny)
        {
            return 0;
        }

        var marks = store.OpenMarks().All;
        var luma = frame.Luma.Values;
        var added = 0;
        holdsAny = false;
        for (var pixel = 0; pixel < marks.Length; pixel++)
        {
            if (marks[pixel] == Marks.None && framesLeft[pixel] == 0)
            {
                continue;
            }

            var level = byte.CreateSaturating(255 * luma[pixel]);
            if ((marks[pixel] & Marks.Kept) != 0)
            {
                (framesLeft[pixel], levels[pixel]) = (Frames, level);
            }
            else if (marks[pixel] == Marks.None && Math.Abs(level - levels[pixel]) <= Tolerance)
            {
                marks[pixel] = Marks.Kept;
                framesLeft[pixel]--;
                added++;
            }
            else
            {
                framesLeft[pixel] = 0;
            }

            holdsAny |= framesLeft[pixel] > 0;
        }

        return added;
    }
}
