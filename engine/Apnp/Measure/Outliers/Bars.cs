using Apnp.Images;

namespace Apnp.Measure.Outliers;

/// <summary>
/// Finds plain bars along a frame's edges: lines of one brightness that end more sharply than the PSF allows.
/// </summary>
internal static class Bars
{
    /// <summary>A line is still a bar's while this fraction of it is plain, since subtitles may lie in it.</summary>
    private const float MinPlainFraction = 0.5f;

    /// <summary>At a bar's end the plain fraction falls by at least this.</summary>
    private const float MinFall = 0.2f;

    /// <summary>A step that was not blurred leaves an error of a fifth of its height or more.</summary>
    private const float MinErrorFraction = 0.04f;

    /// <summary>Marks the bars as kept, and returns their number of pixels.</summary>
    public static int Find(in PredictionErrors luma, Predictor predictor, LineSpreads spreads, Mask mask)
    {
        ReadOnlySpan<Sweep> edges =
        [
            new(IsVertical: false, Origin: 0, Direction: 1, From: 0, luma.Width),
            new(IsVertical: false, luma.Height - 1, Direction: -1, From: 0, luma.Width),
            new(IsVertical: true, Origin: 0, Direction: 1, From: 0, luma.Height),
            new(IsVertical: true, luma.Width - 1, Direction: -1, From: 0, luma.Height),
        ];
        var count = 0;
        foreach (var edge in edges)
        {
            var depth = Depth(luma, predictor, spreads, edge);

            // One line more, which a resizer may have blended with the bar.
            for (var line = 0; depth > 0 && line <= depth; line++)
            {
                for (var along = 0; along < edge.Length; along++)
                {
                    var (row, column) = edge.Pixel(line, along);
                    count += mask.Stamp(row, column, radius: 0, Marks.Kept | Marks.Given);
                }
            }
        }

        return count;
    }

    private static int Depth(in PredictionErrors luma, Predictor predictor, LineSpreads spreads, Sweep edge)
    {
        var level = edge.Median(luma, line: 0);
        var tolerance = Math.Max(Sweep.Tolerance(luma), 2 * luma.Deviation(level));
        var byNoise = 0;
        var byStep = (Depth: 0, FractionBefore: 0f);
        var fraction = edge.PlainFraction(luma, 0, level, tolerance);
        for (var line = 1; fraction >= MinPlainFraction && line < edge.Lines(luma) / 2; line++)
        {
            var previous = fraction;
            fraction = edge.PlainFraction(luma, line, level, tolerance);
            var isStep =
                previous - fraction >= MinFall
                && !edge.CanBeAThinLine(luma, line, level, spreads)
                && (
                    edge.IsTooSteep(luma, line, level, spreads)
                    || IsUnpredicted(luma, predictor, spreads, edge, line, level)
                );
            if (isStep)
            {
                byStep = (line, previous);
            }
            else if (fraction > byStep.FractionBefore - MinFall / 2)
            {
                byStep = default; // it is plain again, so that was a caption or a box in a plain sky
            }

            byNoise = NoiseBegins(luma, edge, line, level) ? line : byNoise;
        }

        return Math.Max(byStep.Depth, byNoise);
    }

    /// <summary>Beside a scene as dark as itself a bar ends in no step, but only the scene has noise.</summary>
    private static bool NoiseBegins(in PredictionErrors luma, Sweep edge, int line, float level) =>
        luma.HasGrain
        && edge.PlainFraction(luma, line - 1, level, tolerance: 0) >= 0.95f
        && edge.PlainFraction(luma, line, level, tolerance: 0) <= 0.4f;

    /// <summary>Averaged along the edge, noise cancels, so a far lower error shows than in a single pixel.</summary>
    private static bool IsUnpredicted(
        in PredictionErrors luma,
        Predictor predictor,
        LineSpreads spreads,
        Sweep edge,
        int line,
        float level
    )
    {
        var beyondBlur = Math.Min(line + spreads.LongestSpan, edge.Lines(luma) - 1);
        var error = 0f;
        var height = 0f;
        for (var sample = 0; sample < edge.Samples; sample++)
        {
            var inside = edge.Sample(line, sample);
            var outside = edge.Sample(line - 1, sample);
            var step = edge.Value(luma, line + 1, sample) - level;
            var jump = luma.Error(inside.Row, inside.Column) - luma.Error(outside.Row, outside.Column);
            error += MathF.CopySign(0.5f, step) * jump / edge.Samples;
            height += Math.Max(Math.Abs(step), Math.Abs(edge.Value(luma, beyondBlur, sample) - level)) / edge.Samples;
        }

        return error > (predictor.SceneResponse + MinErrorFraction) * height + luma.Deviation(level);
    }
}
