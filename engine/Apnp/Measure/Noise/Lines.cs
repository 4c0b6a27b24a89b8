using System.Runtime.CompilerServices;
using Apnp.Images;

namespace Apnp.Measure.Noise;

/// <summary>A plane's rows, or its columns, each of which a sensor may have lifted by an offset of its own.</summary>
internal readonly ref struct Lines(Frame frame, int plane, bool areRows)
{
    private readonly Span<float> values = frame[plane].Values;
    private readonly ReadOnlySpan<float> luma = frame.Luma.Values;
    private readonly ReadOnlySpan<Marks> marks = frame.Mask is { } some ? some.All : [];
    private readonly int width = frame.Width;

    public bool AreRows => areRows;

    public int Count => areRows ? values.Length / width : width;

    /// <summary>The pixels in one line.</summary>
    public int Length => values.Length / Count;

    /// <summary>
    /// The mean step from each line to the next, over known pixels alone, so that a caption or a bar adds nothing.
    /// </summary>
    /// <param name="first">The line from which the first step is taken.</param>
    /// <param name="stride">From one pixel that is read to the next, along a line.</param>
    /// <param name="steps">For the result.</param>
    public void MeanSteps(int first, int stride, Span<float> steps)
    {
        var next = areRows ? width : 1;
        var along = stride * (areRows ? 1 : width);
        var reads = (Length + stride - 1) / stride;
        for (var index = 0; index < steps.Length; index++)
        {
            var sum = 0f;
            var count = 0;
            for (int read = 0, pixel = (first + index) * next; read < reads; read++, pixel += along)
            {
                if (ShowsOffset(pixel) && ShowsOffset(pixel + next))
                {
                    sum += values[pixel + next] - values[pixel];
                    count++;
                }
            }

            steps[index] = sum / Math.Max(count, 1);
        }
    }

    public void Subtract(ReadOnlySpan<float> offsets)
    {
        for (var row = 0; row < values.Length / width; row++)
        {
            for (int column = 0, pixel = row * width; column < width; column++, pixel++)
            {
                values[pixel] -= ShowsOffset(pixel) ? offsets[areRows ? row : column] : 0;
            }
        }
    }

    /// <summary>A clipped pixel has lost its offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool ShowsOffset(int pixel) =>
        (marks.IsEmpty || marks[pixel] == Marks.None) && luma[pixel] != 0 && !Clipping.IsClipped(luma[pixel]);
}
