using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apnp.Images;
using Apnp.Kernels.Simd;
using Apnp.Measure.Results;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Measure.Results.BlockFeatures;

namespace Apnp.Decide;

/// <summary>
/// Moves a result back towards its input, as far as the <see cref="Judge"/> advises. Whatever made the result worse,
/// a small enough part of its change is still a gain.
/// </summary>
internal sealed class Blending
{
    /// <summary>Fewer say too little of a picture.</summary>
    private const int MinBlocks = 24;

    /// <summary>
    /// A verdict under the first is followed, and one over the second is no reason to touch a result. Between them it
    /// fades, so that a video does not flicker.
    /// </summary>
    private const float Doubtful = 0.6f;
    private const float Sound = 0.8f;

    private readonly Judge judge = new();
    private readonly float[] seen = new float[BlockLength];
    private readonly float[] restored = new float[BlockLength];

    /// <summary>What a verdict is taken to advise.</summary>
    public static Strengths Following(Strengths verdict) => new(Followed(verdict.Luma), Followed(verdict.Chroma));

    /// <summary>For a frame at scale 1.</summary>
    public Strengths Verdict(in Frame input, in Frame result)
    {
        ShowBlocks(input, result);
        return judge.Count < MinBlocks ? new Strengths(1, 1) : judge.Verdict();
    }

    private static float Followed(float verdict) =>
        verdict < Sound ? float.Lerp(verdict, 1, Math.Max((verdict - Doubtful) / (Sound - Doubtful), 0)) : 1;

    /// <summary>A pixel that was set aside stays as it is, or a hot one would come back.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Blend(in Frame input, in Frame result, Strengths strengths)
    {
        for (var plane = 0; plane < input.PlaneCount && strengths.Min < 1; plane++)
        {
            var strength = plane == 0 ? strengths.Luma : strengths.Chroma;
            for (var row = 0; row < input.Height; row++)
            {
                var before = input[plane][row];
                var after = result[plane][row];
                if (
                    input.Mask is not { } mask
                    || !MemoryMarshal.AsBytes(mask.Row(row)).ContainsAnyExcept((byte)Marks.None)
                )
                {
                    VectorAlgebra.Lerp(before, after, strength, after);
                    continue;
                }

                var marks = mask.Row(row);
                for (var column = 0; column < after.Length; column++)
                {
                    after[column] =
                        marks[column] == Marks.None
                            ? float.Lerp(before[column], after[column], strength)
                            : after[column];
                }
            }
        }
    }

    private void ShowBlocks(in Frame input, in Frame result)
    {
        judge.Clear();
        if (input.Width < Side || input.Height < Side)
        {
            return;
        }

        var count = Math.Min(input.Width * input.Height / Area, Judge.MaxBlocks);
        var corners = new Lattice(count, input.Width - Side + 1, input.Height - Side + 1);
        for (var block = 0; block < count; block++)
        {
            var (top, left) = corners[block];
            if (input.Mask?.HasIn(new(left, top, Side, Side), ~Marks.None) != true)
            {
                ReadBlock(input, result, top, left);
                judge.Show(seen, restored, input.IsGrey);
            }
        }
    }

    /// <summary>The judge learned from 8-bit files, so it is shown nothing beyond black or white.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void ReadBlock(in Frame input, in Frame result, int top, int left)
    {
        ReadBlock(input, top, left, seen);
        ReadBlock(result, top, left, restored);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void ReadBlock(in Frame frame, int top, int left, Span<float> block)
    {
        block.Clear();
        for (var plane = 0; plane < frame.PlaneCount; plane++)
        {
            var values = frame[plane];
            var (low, high) = plane == 0 ? (0, 1) : (float.MinValue, float.MaxValue);
            for (var row = 0; row < Side; row++)
            {
                var from = values[top + row].Slice(left, Side);
                var to = block.Slice(plane * Area + row * Side, Side);
                for (var column = 0; column < Side; column++)
                {
                    to[column] = 255 * float.ClampNative(from[column], low, high);
                }
            }
        }
    }
}
