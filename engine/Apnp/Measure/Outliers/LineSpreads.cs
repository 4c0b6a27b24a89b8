using Apnp.Model;

namespace Apnp.Measure.Outliers;

/// <summary>The line spread function: how a PSF spreads a thin straight line sideways.</summary>
/// <param name="Peak">The greatest fraction of the light that one line of pixels gets.</param>
/// <param name="Span">The number of lines that get any.</param>
internal readonly record struct LineSpread(float Peak, int Span);

/// <summary>The <see cref="LineSpread"/> of a row and of a column.</summary>
internal readonly record struct LineSpreads(LineSpread OfRow, LineSpread OfColumn)
{
    public int LongestSpan => Math.Max(OfRow.Span, OfColumn.Span);

    public static LineSpreads Of(SampledPsf psf) =>
        new(Measure(psf, isVertical: false), Measure(psf, isVertical: true));

    public LineSpread Across(bool isVertical) => isVertical ? OfColumn : OfRow;

    private static LineSpread Measure(SampledPsf psf, bool isVertical)
    {
        var (radius, radiusAlong) = isVertical ? (psf.RadiusRight, psf.RadiusDown) : (psf.RadiusDown, psf.RadiusRight);
        var peak = 0f;
        for (var line = -radius; line <= radius; line++)
        {
            peak = Math.Max(peak, psf.LineSum(line, isVertical, radiusAlong));
        }

        return new LineSpread(peak, 2 * radius + 1);
    }
}
