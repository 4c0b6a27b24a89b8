using Apnp.Images;

namespace Apnp.Measure.Outliers;

/// <summary>Says which prediction errors may start one of the <see cref="Regions"/>.</summary>
/// <param name="predictor">The filter that left the errors.</param>
/// <param name="footprint">The PSF's bright part.</param>
/// <param name="spread">How far the PSF's light lies from its centre, in the input's pixels.</param>
/// <param name="span">The PSF's longer side.</param>
internal readonly struct Seeds(Predictor predictor, Footprint footprint, double spread, int span)
{
    /// <summary>Points of light may lie side by side, so their errors are allowed this factor.</summary>
    private const float PointMargin = 1.5f;

    /// <summary>The gap between two words of a large caption, in pixels.</summary>
    private const int WordGap = 20;

    /// <summary>
    /// The contrast around a highlight is measured as far as the PSF reaches, up to this many pixels.
    /// </summary>
    private const int FurthestContrast = 12;

    /// <summary>
    /// A PSF that spreads less than this many pixels leaves edges so sharp that a camera's mosaic marks them. It also
    /// makes little of a faint outlier, so a region must then start this far past its limit.
    /// </summary>
    private const double MildSpread = 1.3;
    private const float MildTail = 2;

    /// <summary>
    /// Faint letters are looked for only along the rows of evident ones. Otherwise a crisp scene's weak errors, each
    /// near the last, would spread a caption over the picture.
    /// </summary>
    public static bool ContinuesARegion(Mask mask, int row, int column) =>
        mask.HasNear(row, column, Predictor.Radius, Marks.Evident)
        || (
            mask.HasInRow(row, column, WordGap, Marks.Region) && mask.HasInRow(row, column, mask.Width, Marks.Lettering)
        );

    /// <summary>Whether an error starts a region by itself.</summary>
    public bool IsEvident(in PredictionErrors plane, int row, int column, float error, in Regions regions)
    {
        if (error > plane.Limit(row, column, Regions.WeakFraction) && regions.IsBesidePaint(plane, row, column))
        {
            return true;
        }

        var minTail = spread < MildSpread ? MildTail : 1;
        var tail = Math.Max(plane.Tail, minTail);
        if (regions.IsNearClipping(row * plane.Width + column))
        {
            // Clipping leaves a highlight only a small step, above all on a light ground or in one channel. So its
            // limit is that of the contrast around it, with a tail only for the false colours of a mosaic.
            var radius = Math.Min(span / 2, FurthestContrast) + Predictor.Radius;
            var limit = plane.Limit(row, column, Math.Min(plane.FractionOfContrast(row, column, radius), 1));
            return error > (plane.IsLuma ? minTail : tail) * limit;
        }

        var excess = error - tail * plane.Limit(row, column);
        return excess > 0 && !CanBeAPointOfLight(plane, row, column, excess);
    }

    /// <summary>
    /// A star or a glint can be far brighter than the picture's contrast, and its errors as much larger.
    /// </summary>
    private bool CanBeAPointOfLight(in PredictionErrors plane, int row, int column, float excess)
    {
        var brightest = row * plane.Width + column;
        foreach (var neighbour in new Neighbours(brightest, plane.Width, plane.Height))
        {
            brightest = plane.Luma[neighbour] > plane.Luma[brightest] ? neighbour : brightest;
        }

        var slack = 3 * plane.Deviation(plane.Luma[brightest]);
        var flux = footprint.GreatestFlux(
            plane.Luma,
            plane.Width,
            brightest / plane.Width,
            brightest % plane.Width,
            slack
        );
        return excess <= PointMargin * flux * predictor.PointResponse;
    }
}
