using System.Runtime.CompilerServices;
using Apnp.Images;

namespace Apnp.Measure.Outliers;

/// <summary>
/// Finds plain upright rectangles that were painted over a frame. A straight edge leaves the predictor little error,
/// and after compression paint is no longer constant, so <see cref="Regions"/> would miss many of them.
/// </summary>
internal static class Boxes
{
    /// <summary>The least side, and so the distance between the lines that are scanned.</summary>
    private const int MinSide = 7;

    /// <summary>
    /// A sharp page with the wrong PSF has a start at every letter, and each may grow over the whole frame.
    /// </summary>
    private const int MaxTries = 256;

    /// <summary>The least step that starts a search, in tolerances.</summary>
    private const float MinStep = 3;

    /// <summary>
    /// Compression makes an edge ring by up to this fraction of its height, and up to so many pixels away.
    /// </summary>
    private const float RingingFraction = 0.2f;
    private const int RingingRadius = 8;

    /// <summary>A box grows through no more than this many tolerances, or it would take in a smooth scene.</summary>
    private const float MaxRinging = 2;

    /// <summary>A line is still the box's while this fraction of it is plain, since text may lie in it.</summary>
    private const float MinPlainFraction = 0.6f;

    /// <summary>
    /// Paint has no noise and no shading: this fraction of it lies within this part of the tolerance.
    /// </summary>
    private const float MinEvenFraction = 0.5f;
    private const float Evenness = 0.25f;

    /// <summary>Pixels that are set aside around a box, which a resizer or a codec may have blended with it.</summary>
    private const int Margin = 2;

    /// <summary>Marks the boxes as kept, and returns their number of pixels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Find(in PredictionErrors luma, LineSpreads spreads, Mask mask)
    {
        // The scan crosses the sides that the blur would have softened most.
        var isVertical = spreads.OfColumn.Peak <= spreads.OfRow.Peak;
        var next = isVertical ? 1 : luma.Width;
        var (rowStep, columnStep) = isVertical ? (MinSide, 1) : (1, MinSide);
        var least = Math.Max(MinStep * Sweep.Tolerance(luma), luma.MinNoiseLimit / 2);
        var values = luma.Values;
        var count = 0;
        var tries = 0;
        for (var row = MinSide; row < luma.Height - MinSide && tries < MaxTries; row += rowStep)
        {
            for (var column = MinSide; column < luma.Width - MinSide; column += columnStep)
            {
                var pixel = row * luma.Width + column;
                var step = Math.Abs(values[pixel + next] - values[pixel]);
                if (step <= least || mask.All[pixel] != Marks.None)
                {
                    continue;
                }

                var start = StartAt(luma, pixel, -next, step, spreads)
                    ?? StartAt(luma, pixel + next, next, step, spreads);
                if (start is var (seed, level))
                {
                    count += GrownFrom(luma, seed, level, step, spreads) is { } box ? Keep(box, mask) : 0;
                    tries++;
                }
            }
        }

        return count;
    }

    private static float Ringing(in PredictionErrors luma, float step) =>
        Math.Max(RingingFraction * step, Sweep.Tolerance(luma));

    /// <summary>A few pixels of a box that may have this pixel on its rim, and their brightness.</summary>
    private static (Box Seed, float Level)? StartAt(
        in PredictionErrors luma,
        int rim,
        int inwards,
        float step,
        LineSpreads spreads
    )
    {
        var middle = rim + MinSide / 2 * inwards;
        var level = luma.Values[middle];
        var tolerance = Ringing(luma, step);
        for (var depth = 0; depth < MinSide; depth++)
        {
            if (Math.Abs(luma.Values[rim + depth * inwards] - level) > tolerance)
            {
                return null;
            }
        }

        var (row, column) = Math.DivRem(middle, luma.Width);
        var seed = new Box(row - 1, column - 1, row + 1, column + 1);
        var across = seed.Outwards(Box.SideFacing(-inwards));
        // A clipped highlight is white too, and needs a wider margin.
        var isWhite = Clipping.IsClipped(level, slack: tolerance);
        return !isWhite && across.IsTooSteep(luma, MinSide / 2, level, spreads) ? (seed, level) : null;
    }

    /// <summary>The whole box that a seed lies in, or null if it lies in none.</summary>
    private static Box? GrownFrom(in PredictionErrors luma, Box seed, float level, float step, LineSpreads spreads)
    {
        var tolerance = Math.Min(Ringing(luma, step), MaxRinging * Sweep.Tolerance(luma));
        var plain = Plain(luma, seed, level, tolerance);
        return IsPaint(luma, plain) ? Closed(luma, plain, level, spreads) : null;
    }

    private static bool IsPaint(in PredictionErrors luma, Box box)
    {
        var rows = box.Inside;
        var height = box.Bottom - box.Top + 1;
        var level = rows.Median(luma, height / 2);
        var fraction = 0f;
        for (var line = 0; line < height; line++)
        {
            fraction += rows.PlainFraction(luma, line, level, Evenness * Sweep.Tolerance(luma)) / height;
        }

        return fraction >= MinEvenFraction;
    }

    /// <summary>Grows each side in turn, as far as it is plain.</summary>
    private static Box Plain(in PredictionErrors luma, Box box, float level, float tolerance)
    {
        for (int side = 0, stopped = 0; stopped < Box.Sides; side = (side + 1) % Box.Sides)
        {
            var sweep = box.Outwards(side);
            var goesOn = sweep.Lines(luma) > 1 && sweep.PlainFraction(luma, 1, level, tolerance) >= MinPlainFraction;
            box = box.Grown(side, goesOn ? 1 : 0);
            stopped = goesOn ? 0 : stopped + 1;
        }

        return box;
    }

    /// <summary>
    /// Takes each side through the ringing to its edge. Null unless two opposite edges are too steep: under a straight
    /// motion, the other two cannot be told from the scene's own.
    /// </summary>
    private static Box? Closed(in PredictionErrors luma, Box plain, float level, LineSpreads spreads)
    {
        var box = plain;
        Span<bool> areSteep = stackalloc bool[Box.Sides];
        for (var side = 0; side < Box.Sides; side++)
        {
            var sweep = plain.Outwards(side);
            var edge = SteepestLine(luma, sweep, level);

            // Within the blur's span, a thin line of the scene makes a plain band with steep sides too.
            var isWide = plain.Outwards(Box.Beside(side)).Length > spreads.Across(sweep.IsVertical).Span + 1;
            var isSteep = edge > 0 && sweep.IsTooSteep(luma, edge, level, spreads);
            areSteep[side] = isSteep && isWide && sweep.Length >= MinSide;
            box = box.Grown(side, isSteep ? edge - 1 : 0);
        }

        return areSteep is [true, _, true, _] or [_, true, _, true] ? box : null;
    }

    /// <summary>Zero at the frame's edge.</summary>
    private static int SteepestLine(in PredictionErrors luma, Sweep sweep, float level)
    {
        var steepest = (Line: 0, Rise: 0f);
        for (var line = 1; line <= Math.Min(RingingRadius, sweep.Lines(luma) - 1); line++)
        {
            var rise = sweep.Rise(luma, line, level);
            steepest = rise > steepest.Rise ? (line, rise) : steepest;
        }

        return steepest.Line;
    }

    private static int Keep(Box box, Mask mask)
    {
        var count = 0;
        for (var row = box.Top; row <= box.Bottom; row++)
        {
            for (var column = box.Left; column <= box.Right; column++)
            {
                count += mask.Stamp(row, column, Margin, Marks.Kept | Marks.Given);
            }
        }

        return count;
    }
}
