using Apnp.Model;

namespace Apnp.Measure.Outliers;

/// <summary>The bright part of a PSF, for telling whether a patch of light can be one point of the scene.</summary>
internal sealed class Footprint
{
    private const int MaxTaps = 512;

    /// <summary>Fainter weights say little beside the background's own variation.</summary>
    private const float MinFractionOfPeak = 0.2f;

    /// <summary>The background is read at so many places on a circle that lies clear of the footprint.</summary>
    private const int BackgroundSamples = 16;

    /// <summary>A point of light stands above most of them, which the edge of a box does not.</summary>
    private const int BackgroundRank = 11;

    private readonly Tap[] taps = new Tap[MaxTaps];
    private int count;
    private int clearance;

    /// <summary>The number of pixels in the bright part.</summary>
    public int Area { get; private set; }

    public void Design(SampledPsf psf)
    {
        clearance = 2 * Math.Max(psf.RadiusDown, psf.RadiusRight) + 2;
        var least = MinFractionOfPeak * Peak(psf);
        Area = KeepTaps(psf, least, every: int.MaxValue);
        KeepTaps(psf, least, every: Area / MaxTaps + 1);
    }

    /// <summary>
    /// The greatest flux of a point of light that shines on a pixel. A scene has no negative light, so the whole
    /// footprint must fit under the picture: this is a morphological opening.
    /// </summary>
    /// <param name="luma">The picture.</param>
    /// <param name="width">Its width.</param>
    /// <param name="row">The pixel's row.</param>
    /// <param name="column">The pixel's column.</param>
    /// <param name="slack">How far noise may have lowered a sample.</param>
    public float GreatestFlux(ReadOnlySpan<float> luma, int width, int row, int column, float slack)
    {
        var height = luma.Length / width;
        var background = Background(luma, width, row, column);
        var greatest = 0f;
        var footprint = taps.AsSpan(0, count);
        foreach (var onPixel in footprint)
        {
            var flux = float.MaxValue;
            for (var index = 0; index < count && flux > greatest; index++)
            {
                var i = row - onPixel.Down + footprint[index].Down;
                var j = column - onPixel.Right + footprint[index].Right;
                if ((uint)i < height && (uint)j < width)
                {
                    flux = Math.Min(flux, (luma[i * width + j] - background + slack) / footprint[index].Weight);
                }
            }

            greatest = Math.Max(greatest, flux);
        }

        return greatest;
    }

    private static float Peak(SampledPsf psf)
    {
        var peak = 0f;
        for (var down = -psf.RadiusDown; down <= psf.RadiusDown; down++)
        {
            for (var right = -psf.RadiusRight; right <= psf.RadiusRight; right++)
            {
                peak = Math.Max(peak, psf[down, right]);
            }
        }

        return peak;
    }

    private float Background(ReadOnlySpan<float> luma, int width, int row, int column)
    {
        Span<float> around = stackalloc float[BackgroundSamples];
        for (var index = 0; index < BackgroundSamples; index++)
        {
            var (sin, cos) = float.SinCosPi(2f * index / BackgroundSamples);
            var i = Math.Clamp(row + (int)(clearance * sin), 0, luma.Length / width - 1);
            var j = Math.Clamp(column + (int)(clearance * cos), 0, width - 1);
            around[index] = luma[i * width + j];
        }

        around.Sort();
        return around[BackgroundRank];
    }

    /// <summary>Counts the weights above a least value, and keeps one in so many of them.</summary>
    private int KeepTaps(SampledPsf psf, float least, int every)
    {
        var found = 0;
        count = 0;
        for (var down = -psf.RadiusDown; down <= psf.RadiusDown; down++)
        {
            for (var right = -psf.RadiusRight; right <= psf.RadiusRight; right++)
            {
                var weight = psf[down, right];
                if (weight > least && found++ % every == 0)
                {
                    taps[count++] = new Tap(down, right, weight);
                }
            }
        }

        return found;
    }

    private readonly record struct Tap(int Down, int Right, float Weight);
}
