using Apnp.Images;
using Apnp.Model;

namespace Apnp.Measure.Outliers;

/// <summary>
/// Finds the pixels that the blur did not make. A blurred picture is smooth, so each of its pixels can be predicted
/// from its neighbours. Where that fails by more than any scene could explain, something was added after the blur.
/// </summary>
internal sealed class OutlierSearch(int width, int scale, Guards disabled)
{
    /// <summary>The predictor and the test for spikes need some room.</summary>
    private const int MinSide = 12;

    /// <summary>
    /// If captions, highlights and hot pixels would cover more of what lies between the bars, it is the PSF that does
    /// not fit, and none of them is set aside.
    /// </summary>
    private const float MaxFraction = 0.3f;

    /// <summary>The search takes as long as what it finds is large, and a video's frame cannot wait.</summary>
    private const float MaxFractionInVideo = 0.08f;

    /// <summary>
    /// A noise level may leave out the rounding, so a spike is at least this fraction of the contrast.
    /// </summary>
    private const float MinSpike = 0.015f;

    private const int MaxRounds = 3;

    private readonly Predictor predictor = new();
    private readonly Footprint footprint = new();
    private readonly float[] errors = new float[width];
    private Psf? designedFor;
    private LineSpreads spreads;
    private Seeds seeds;
    private bool hasRegions;
    private float maxFraction;

    /// <summary>How many more pixels may be set aside. Under zero, the search is given up.</summary>
    private float allowance;

    /// <summary>Adds marks to those of a frame's store, and mends its hot pixels.</summary>
    /// <param name="frame">The loaded frame.</param>
    /// <param name="source">
    /// The frame's samples, from which a search that is discarded takes back what it mended.
    /// </param>
    /// <param name="store">The frame's memory.</param>
    /// <param name="noise">The frame's noise.</param>
    /// <param name="psf">The blur.</param>
    /// <param name="isVideo">Whether the frame is one of a video.</param>
    /// <param name="cancellation">Heeded between rows.</param>
    public SetAside Run(
        in Frame frame,
        in ImageView source,
        FrameStore store,
        NoiseModel noise,
        Psf psf,
        bool isVideo,
        CancellationToken cancellation
    )
    {
        if (Math.Min(frame.Width, frame.Height) < MinSide)
        {
            return default;
        }

        var mask = store.OpenMarks();
        maxFraction = isVideo ? MaxFractionInVideo : MaxFraction;
        var found = Search(frame, noise, psf, mask, store, out var boxed, cancellation);
        if (allowance >= 0)
        {
            return found;
        }

        Discard(frame, source, mask);
        return new SetAside { Bars = found.Bars, Captions = boxed };
    }

    /// <summary>Clears the marks of regions and hot pixels, and reads the hot pixels again.</summary>
    private static void Discard(in Frame frame, in ImageView source, Mask mask)
    {
        for (var row = 0; row < mask.Height; row++)
        {
            var marks = mask.Row(row);
            for (var column = 0; column < marks.Length; column++)
            {
                if ((marks[column] & (Marks.Given | Marks.Filled)) == Marks.Filled)
                {
                    Conversion.Load(source, frame, row, column, count: 1);
                }

                marks[column] = (marks[column] & Marks.Given) == 0 ? Marks.None : marks[column];
            }
        }
    }

    private SetAside Search(
        in Frame frame,
        NoiseModel noise,
        Psf psf,
        Mask mask,
        FrameStore store,
        out int boxed,
        CancellationToken cancellation
    )
    {
        var sampled = new SampledPsf(psf, scale);
        if (psf != designedFor)
        {
            predictor.Design(sampled);
            footprint.Design(sampled);
            spreads = LineSpreads.Of(sampled);
            seeds = new Seeds(predictor, footprint, psf.Shape.Spread / scale, spreads.LongestSpan);
            designedFor = psf;
        }

        var contrast = Extremes.Of(frame.Luma.Values).Range;
        var regions = new Regions(frame, noise.Brightness.IsWhite, mask, store, footprint, spreads.LongestSpan);
        var found = default(SetAside);
        hasRegions = false;
        boxed = 0;
        for (var index = 0; index < frame.PlaneCount; index++)
        {
            var plane = new PredictionErrors(
                frame,
                index,
                predictor,
                noise.OfPlane(index, frame.IsGrey),
                noise.Offset,
                contrast
            );
            if (index == 0)
            {
                found = new SetAside
                {
                    Bars = disabled.Allow(Guards.Bars) ? Bars.Find(plane, predictor, spreads, mask) : 0,
                    Captions = disabled.Allow(Guards.Boxes) ? Boxes.Find(plane, spreads, mask) : 0,
                };
                boxed = found.Captions;
                allowance = disabled.Allow(Guards.MaskLimit)
                    ? maxFraction * (mask.All.Length - found.Bars) - boxed
                    : float.PositiveInfinity;
            }

            var minSpike = MinSpike * contrast;
            var inPlane = SearchPlane(plane, minSpike, mask, regions, cancellation);
            found += inPlane;

            // A caption's faint letters are found by lying near its strong ones, so the search goes on from those.
            for (var round = 0; round < MaxRounds && inPlane.Captions + inPlane.Lamps > 0; round++)
            {
                inPlane = SearchPlane(plane, minSpike, mask, regions, cancellation);
                found += inPlane;
            }
        }

        return found;
    }

    private SetAside SearchPlane(
        in PredictionErrors plane,
        float minSpike,
        Mask mask,
        in Regions regions,
        CancellationToken cancellation
    )
    {
        var found = default(SetAside);
        for (var row = 0; row < mask.Height && allowance >= 0; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            var inRow = SearchRow(plane, row, minSpike, mask, regions);
            allowance -= inRow.Captions + inRow.Lamps + inRow.HotPixels;
            found += inRow;
        }

        return found;
    }

    private SetAside SearchRow(in PredictionErrors plane, int row, float minSpike, Mask mask, in Regions regions)
    {
        predictor.AbsoluteErrors(plane.Values, plane.Width, row, errors);
        var least = Math.Max(plane.MinNoiseLimit, minSpike);
        var found = default(SetAside);
        if (Extremes.Of(errors).Max <= least)
        {
            return found;
        }

        for (var column = 0; column < errors.Length; column++)
        {
            var isSuspect =
                errors[column] > least
                && (
                    errors[column] > Regions.WeakFraction * plane.SceneLimit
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
        var before = errors[Math.Max(column - Predictor.SpikeRadius, 0)];
        var after = errors[Math.Min(column + Predictor.SpikeRadius, errors.Length - 1)];
        var isAtEdge = column < Predictor.SpikeRadius || column >= errors.Length - Predictor.SpikeRadius;
        return isAtEdge || errors[column] > HotPixels.Spikiness(predictor) * Math.Max(before, after);
    }

    private SetAside Examine(in PredictionErrors plane, int row, int column, Mask mask, in Regions regions)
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

        if (mask[row, column] != Marks.None || mask.HasNear(row, column, Predictor.Radius, Marks.Given))
        {
            return default;
        }

        // Beside a caption, a lone bright pixel is more likely one of its dots.
        var isNearRegion = hasRegions && Seeds.ContinuesARegion(mask, row, column);
        if (
            !isNearRegion
            && disabled.Allow(Guards.HotPixels)
            && HotPixels.Fault(plane, predictor, row, column, error) is { } fault
        )
        {
            plane.Values[pixel] -= fault;
            mask[row, column] = Marks.Filled;
            return new SetAside { HotPixels = 1 };
        }

        var isInside =
            mask.Contains(row - Predictor.Radius, column - Predictor.Radius)
            && mask.Contains(row + Predictor.Radius, column + Predictor.Radius);

        // A hot pixel is mended only in the plane where it was found, so its errors are still there in the others.
        if (!isInside || (!plane.IsLuma && mask.HasNear(row, column, Predictor.Radius, Marks.Filled)))
        {
            return default;
        }

        var isEvident = seeds.IsEvident(plane, row, column, Math.Abs(error), regions);
        var isSeed = isEvident || (isNearRegion && Math.Abs(error) > plane.Limit(row, column, Regions.WeakFraction));
        return isSeed && disabled.Allow(Guards.Regions) ? regions.Grow(plane, pixel, isNearRegion, isEvident) : default;
    }

    private static (int Row, int Column) LargestErrorNear(in PredictionErrors plane, int row, int column)
    {
        var largest = (Size: 0f, Row: row, Column: column);
        for (var i = row; i <= Math.Min(row + Predictor.Radius, plane.Height - 1); i++)
        {
            for (
                var j = Math.Max(column - Predictor.Radius, 0);
                j <= Math.Min(column + Predictor.Radius, plane.Width - 1);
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
