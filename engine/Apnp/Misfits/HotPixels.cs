namespace Apnp.Misfits;

/// <summary>Tells a hot or dead pixel: one whose mending leaves its neighbours with hardly any error.</summary>
internal static class HotPixels
{
    /// <summary>Its error must stand this far above those that are left, even for the smoothest PSF.</summary>
    private const float LeastSpikiness = 2.2f;

    /// <summary>And this much further than a point of light's does, so that no star is taken for one.</summary>
    private const float MarginOverPoints = 1.6f;

    public static float Spikiness(Predictor predictor) =>
        Math.Max(LeastSpikiness, MarginOverPoints * predictor.PointSpikiness);

    /// <summary>By how much a pixel is too bright, if it is a hot or a dead one.</summary>
    public static float? Fault(in Evidence plane, Predictor predictor, int row, int column, float error)
    {
        const int Reach = Predictor.SpikeReach;
        var fault = error / plane.Response((row, column), row, column);
        var mostLeft = Math.Abs(error) / Spikiness(predictor);
        for (var i = Math.Max(row - Reach, 0); i <= Math.Min(row + Reach, plane.Height - 1); i++)
        {
            for (var j = Math.Max(column - Reach, 0); j <= Math.Min(column + Reach, plane.Width - 1); j++)
            {
                if (Math.Abs(plane.Error(i, j) - fault * plane.Response((row, column), i, j)) > mostLeft)
                {
                    return null;
                }
            }
        }

        return fault;
    }
}
