namespace Apnp.Measure.Outliers;

/// <summary>Tells a hot or dead pixel: one whose mending leaves its neighbours with hardly any error.</summary>
internal static class HotPixels
{
    /// <summary>
    /// A hot pixel's error must stand this far above those that are left, even for the smoothest PSF.
    /// </summary>
    private const float MinSpikiness = 2.2f;

    /// <summary>
    /// A hot pixel's error must stand out this much further than a point of light's, so that no star is taken for one.
    /// </summary>
    private const float MarginOverPoints = 1.6f;

    public static float Spikiness(Predictor predictor) =>
        Math.Max(MinSpikiness, MarginOverPoints * predictor.PointSpikiness);

    /// <summary>By how much a pixel is too bright, if it is a hot or a dead one.</summary>
    public static float? Fault(in PredictionErrors plane, Predictor predictor, int row, int column, float error)
    {
        const int Radius = Predictor.SpikeRadius;
        var fault = error / plane.Response((row, column), row, column);
        var maxLeft = Math.Abs(error) / Spikiness(predictor);
        for (var i = Math.Max(row - Radius, 0); i <= Math.Min(row + Radius, plane.Height - 1); i++)
        {
            for (var j = Math.Max(column - Radius, 0); j <= Math.Min(column + Radius, plane.Width - 1); j++)
            {
                if (Math.Abs(plane.Error(i, j) - fault * plane.Response((row, column), i, j)) > maxLeft)
                {
                    return null;
                }
            }
        }

        return fault;
    }
}
