using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Frames;
using Apnp.Misfits;
using Apnp.Observing;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Judging.BlockFeatures;

namespace Apnp.Judging;

/// <summary>
/// Moves a result back towards its input, as far as the <see cref="Judge"/> advises. Whatever made the result worse,
/// a small enough part of its change is still a gain.
/// </summary>
internal sealed class Restraint
{
    /// <summary>Fewer say too little of a picture.</summary>
    private const int LeastBlocks = 24;

    /// <summary>
    /// A verdict under the first is followed, and one over the second is no reason to touch a result. Between them it
    /// fades, so that a video does not flicker.
    /// </summary>
    private const float Doubtful = 0.6f;
    private const float Sound = 0.8f;

    private readonly Judge judge = new();
    private readonly float[] seen = new float[BlockLength];
    private readonly float[] restored = new float[BlockLength];

    /// <summary>For a frame at scale 1.</summary>
    /// <returns>The share of the change that was held back, from brightness or from chroma if that is more.</returns>
    public float Apply<T>(in Source<T> source, in LoadedFrame frame, Mask? mask)
        where T : unmanaged, INumber<T>
    {
        ShowBlocks(source, frame, mask);
        if (judge.Count < LeastBlocks)
        {
            return 0;
        }

        var verdict = judge.Verdict();
        var strengths = new Strengths(Followed(verdict.Luma), Followed(verdict.Chroma));
        if (strengths.Least < 1)
        {
            Blend(source, frame, mask, strengths);
        }

        return 1 - strengths.Least;
    }

    private static float Followed(float verdict) =>
        verdict < Sound ? float.Lerp(verdict, 1, Math.Max((verdict - Doubtful) / (Sound - Doubtful), 0)) : 1;

    /// <summary>A pixel that was set aside stays as it is, or a hot one would come back.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static void Blend<T>(in Source<T> source, in LoadedFrame frame, Mask? mask, Strengths strengths)
        where T : unmanaged, INumber<T>
    {
        var width = frame.Planes.Layout.Width;
        var luma = frame.Planes.Restored(0);
        var redBlue = frame.IsGrey ? [] : frame.Planes.Restored(1);
        var magentaGreen = frame.IsGrey ? [] : frame.Planes.Restored(2);
        var marks = mask is { } given ? given.All : [];
        for (var pixel = 0; pixel < luma.Length; pixel++)
        {
            if (!marks.IsEmpty && marks[pixel] != Marks.None)
            {
                continue;
            }

            var input = source.Opponent(frame.Planes.Frame, pixel / width, pixel % width);
            luma[pixel] = float.Lerp(input.X, luma[pixel], strengths.Luma);
            if (!frame.IsGrey)
            {
                redBlue[pixel] = float.Lerp(input.Y, redBlue[pixel], strengths.Chroma);
                magentaGreen[pixel] = float.Lerp(input.Z, magentaGreen[pixel], strengths.Chroma);
            }
        }
    }

    private static bool IsMarked(Mask mask, int top, int left)
    {
        for (var row = top; row < top + Side; row++)
        {
            if (mask.Bytes.Slice(row * mask.Width + left, Side).ContainsAnyExcept((byte)Marks.None))
            {
                return true;
            }
        }

        return false;
    }

    private void ShowBlocks<T>(in Source<T> source, in LoadedFrame frame, Mask? mask)
        where T : unmanaged, INumber<T>
    {
        judge.Clear();
        var layout = frame.Planes.Layout;
        if (layout.Width < Side || layout.Height < Side)
        {
            return;
        }

        var count = Math.Min(layout.Width * layout.Height / Area, Judge.MostBlocks);
        var corners = new Lattice(count, layout.Width - Side + 1, layout.Height - Side + 1);
        for (var block = 0; block < count; block++)
        {
            var (top, left) = corners[block];
            if (mask is not { } marks || !IsMarked(marks, top, left))
            {
                ReadBlock(source, frame, top, left);
                judge.Show(seen, restored, frame.IsGrey);
            }
        }
    }

    /// <summary>The judge learned from 8-bit files, so it is shown nothing beyond black or white.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void ReadBlock<T>(in Source<T> source, in LoadedFrame frame, int top, int left)
        where T : unmanaged, INumber<T>
    {
        var width = frame.Planes.Layout.Width;
        var luma = frame.Planes.Restored(0);
        var redBlue = frame.IsGrey ? [] : frame.Planes.Restored(1);
        var magentaGreen = frame.IsGrey ? [] : frame.Planes.Restored(2);
        for (var place = 0; place < Area; place++)
        {
            var row = top + place / Side;
            var column = left + place % Side;
            var pixel = row * width + column;
            var input = source.Opponent(frame.Planes.Frame, row, column);
            seen[place] = 255 * float.ClampNative(input.X, 0, 1);
            seen[Area + place] = 255 * input.Y;
            seen[2 * Area + place] = 255 * input.Z;
            restored[place] = 255 * float.ClampNative(luma[pixel], 0, 1);
            restored[Area + place] = frame.IsGrey ? 0 : 255 * redBlue[pixel];
            restored[2 * Area + place] = frame.IsGrey ? 0 : 255 * magentaGreen[pixel];
        }
    }
}
