using Apnp.Observing;

namespace Apnp.Misfits;

/// <summary>
/// Finds the pixels that the blur did not make. A blurred picture is smooth, so each of its pixels can be predicted
/// from its neighbours. Where that fails by more than any scene could explain, something was added after the blur.
/// </summary>
internal sealed class MisfitSearch(int width)
{
    /// <summary>The predictor and the test for spikes need some room.</summary>
    private const int LeastSide = 12;

    /// <summary>
    /// If regions would cover more of the frame, it is the PSF that does not fit, and none is set aside.
    /// </summary>
    private const float MostShare = 0.3f;

    /// <summary>
    /// For a stated level, which may leave out the rounding: a spike is at least this share of the contrast.
    /// </summary>
    private const float LeastSpike = 0.015f;

    private const int MostRounds = 3;

    private readonly Predictor predictor = new();
    private readonly Footprint footprint = new();
    private readonly float[] errors = new float[width];
    private Psf? designedFor;
    private LineSpreads spreads;
    private Seeds seeds;
    private bool hasRegions;

    /// <summary>Adds marks to a mask. Pixels that it already marks must hold first guesses.</summary>
    /// <param name="frame">The loaded frame. Its hot pixels are mended.</param>
    /// <param name="psf">The blur.</param>
    /// <param name="mask">The frame's marks.</param>
    /// <param name="queue">Room for an index for each pixel.</param>
    public SetAside Run(in LoadedFrame frame, Psf psf, Mask mask, Span<int> queue)
    {
        if (Math.Min(mask.Width, mask.Height) < LeastSide)
        {
            return default;
        }

        var sampled = new SampledPsf(psf, frame.Planes.Layout.Scale);
        if (psf != designedFor)
        {
            predictor.Design(sampled);
            footprint.Design(sampled);
            spreads = LineSpreads.Of(sampled);
            seeds = new Seeds(predictor, footprint, psf.Shape.Spread / frame.Planes.Layout.Scale, spreads.LongestSpan);
            designedFor = psf;
        }

        var contrast = Extremes.Of(frame.Planes.Observed(0)).Range;
        var regions = new Regions(frame, mask, queue, footprint);
        var found = default(SetAside);
        hasRegions = false;
        for (var index = 0; index < frame.PlaneCount; index++)
        {
            var plane = new Evidence(
                frame.Planes,
                index,
                predictor,
                frame.NoiseOf(index),
                frame.Noise.Offset,
                contrast
            );
            if (index == 0)
            {
                found = new SetAside
                {
                    Bars = Bars.Find(plane, predictor, spreads, mask),
                    Captions = Boxes.Find(plane, spreads, mask),
                };
            }

            var leastSpike = frame.Noise.IsEstimate ? 0 : LeastSpike * contrast;
            var inPlane = SearchPlane(plane, leastSpike, mask, regions);
            found += inPlane;

            // A caption's faint letters are found by lying near its strong ones, so the search goes on from those.
            for (var round = 0; round < MostRounds && inPlane.Captions + inPlane.Lamps > 0; round++)
            {
                inPlane = SearchPlane(plane, leastSpike, mask, regions);
                found += inPlane;
            }
        }

        return found;
    }

    /// <summary>Whether so much was found that it cannot all be captions and lamps.</summary>
    public static bool IsImplausible(SetAside found, Mask mask) =>
        found.Captions + found.HotPixels > MostShare * mask.Width * mask.Height;

    private SetAside SearchPlane(in Evidence plane, float leastSpike, Mask mask, in Regions regions)
    {
        var found = default(SetAside);
        for (var row = 0; row < mask.Height; row++)
        {
            found += SearchRow(plane, row, leastSpike, mask, regions);
        }

        return found;
    }

    private SetAside SearchRow(in Evidence plane, int row, float leastSpike, Mask mask, in Regions regions)
    {
        predictor.AbsoluteErrors(plane.Values, plane.Width, row, errors);
        var least = Math.Max(plane.LeastNoiseLimit, leastSpike);
        var found = default(SetAside);
        if (Extremes.Of(errors).Greatest <= least)
        {
            return found;
        }

        for (var column = 0; column < errors.Length; column++)
        {
            var isSuspect =
                errors[column] > least
                && (
                    errors[column] > Regions.WeakShare * plane.SceneLimit
                    || StandsOutInRow(column)
                    || regions.IsNearClipping(row * plane.Width + column)
                );
            if (isSuspect && mask[row, column] == Marks.None)
            {
                found += Examine(plane, row, column, mask, regions);
                hasRegions |= found.Captions + found.Lamps > 0;
            }
        }

        return found;
    }

    /// <summary>A quick part of the test for a hot pixel, on errors that it cannot have touched.</summary>
    private bool StandsOutInRow(int column)
    {
        var before = errors[Math.Max(column - Predictor.SpikeReach, 0)];
        var after = errors[Math.Min(column + Predictor.SpikeReach, errors.Length - 1)];
        var isAtEdge = column < Predictor.SpikeReach || column >= errors.Length - Predictor.SpikeReach;
        return isAtEdge || errors[column] > HotPixels.Spikiness(predictor) * Math.Max(before, after);
    }

    private SetAside Examine(in Evidence plane, int row, int column, Mask mask, in Regions regions)
    {
        // The error is taken anew, since a hot pixel nearby may have been mended.
        var pixel = row * plane.Width + column;
        var error = plane.Error(row, column);
        if (Math.Abs(error) <= plane.NoiseLimit(plane.Luma[pixel]))
        {
            return default;
        }

        if (Math.Abs(error) > plane.Limit(row, column) || regions.IsNearClipping(pixel))
        {
            // The errors around a hot pixel come first in the scan, so it is looked for among them.
            (row, column) = LargestErrorNear(plane, row, column);
            pixel = row * plane.Width + column;
            error = plane.Error(row, column);
        }

        if (mask[row, column] != Marks.None || mask.HasNear(row, column, Predictor.Reach, Marks.Given))
        {
            return default;
        }

        // Beside a caption, a lone bright pixel is more likely one of its dots.
        var isNearRegion = hasRegions && Seeds.ContinuesARegion(mask, row, column);
        if (!isNearRegion && HotPixels.Fault(plane, predictor, row, column, error) is { } fault)
        {
            plane.Values[pixel] -= fault;
            mask[row, column] = Marks.Filled;
            return new SetAside { HotPixels = 1 };
        }

        var isInside =
            mask.Contains(row - Predictor.Reach, column - Predictor.Reach)
            && mask.Contains(row + Predictor.Reach, column + Predictor.Reach);

        // A hot pixel is mended only in the plane where it was found, so its errors are still there in the others.
        if (!isInside || (!plane.IsLuma && mask.HasNear(row, column, Predictor.Reach, Marks.Filled)))
        {
            return default;
        }

        var isEvident = seeds.IsEvident(plane, row, column, Math.Abs(error), regions);
        var isSeed = isEvident || (isNearRegion && Math.Abs(error) > plane.Limit(row, column, Regions.WeakShare));
        return isSeed ? regions.Grow(plane, pixel, isNearRegion, isEvident) : default;
    }

    private static (int Row, int Column) LargestErrorNear(in Evidence plane, int row, int column)
    {
        var largest = (Size: 0f, Row: row, Column: column);
        for (var i = row; i <= Math.Min(row + Predictor.Reach, plane.Height - 1); i++)
        {
            for (
                var j = Math.Max(column - Predictor.Reach, 0);
                j <= Math.Min(column + Predictor.Reach, plane.Width - 1);
                j++
            )
            {
                var size = Math.Abs(plane.Error(i, j));
                largest = size > largest.Size ? (size, i, j) : largest;
            }
        }

        return (largest.Row, largest.Column);
    }
}
