namespace Apnp.Measure.Noise;

/// <summary>Variance against brightness, as a line: floor² + gain · (brightness − offset). White is 1.</summary>
internal readonly record struct NoiseCurve(float FloorVariance, float Gain)
{
    /// <summary>
    /// Texture alone can make some intensity bins look noisier. A rise by less than this factor is taken for that.
    /// </summary>
    private const float MinRise = 1.8f;

    /// <summary>
    /// Fewer than ten photons at white would be no picture. The strokes of a caption can look like that.
    /// </summary>
    private const float MaxGain = 0.1f;

    /// <summary>
    /// Texture only ever adds to an intensity bin's variance, so even noise is read at this quantile of the frame.
    /// </summary>
    private const float EvenQuantile = 0.2f;

    /// <summary>
    /// Fits a line to the variance of each bin. Quantiles do it, since any one intensity bin may be all texture.
    /// </summary>
    /// <param name="bins">Darkest first.</param>
    /// <param name="variances">One for each bin.</param>
    /// <param name="offset">The brightness at which the floor is wanted.</param>
    /// <param name="isNearlySharp">
    /// Whether the PSF is nearly a point. Most intensity bins then hold texture that passes for noise, and the quietest
    /// is taken.
    /// </param>
    public static NoiseCurve Fit(
        ReadOnlySpan<IntensityBin> bins,
        ReadOnlySpan<float> variances,
        float offset,
        bool isNearlySharp
    )
    {
        var flat = new NoiseCurve(Intercept(bins, variances, offset, gain: 0, isNearlySharp ? 0 : EvenQuantile), 0);
        if (bins.Length < 3)
        {
            return flat;
        }

        // Theil and Sen's slope.
        Span<float> slopes = stackalloc float[bins.Length * (bins.Length - 1) / 2];
        var count = 0;
        var rising = 0;
        for (var dark = 0; dark < bins.Length; dark++)
        {
            for (var bright = dark + 1; bright < bins.Length; bright++)
            {
                var step = bins[bright].Brightness - bins[dark].Brightness;
                slopes[count++] = step > 0 ? (variances[bright] - variances[dark]) / step : 0;
                rising += variances[bright] > variances[dark] ? 1 : 0;
            }
        }

        slopes.Sort();
        var gain = slopes[count / 2];

        // The line's own intercept is a small difference of large numbers, where the darkest intensity bin is at hand.
        var floor = Math.Clamp(
            Intercept(bins, variances, offset, gain, quantile: 0.5f),
            variances[0] / 2,
            variances[0]
        );
        var brightest = floor + gain * (bins[^1].Brightness - offset);
        var isSteady = rising >= (isNearlySharp ? 0.9 : 0.75) * count;
        return isSteady && gain < MaxGain && brightest > MinRise * floor ? new NoiseCurve(floor, gain) : flat;
    }

    /// <summary>Lowered to stay under a variance over a range of brightness, though not below a certain one.</summary>
    public NoiseCurve AtMost(float most, float range, float certain)
    {
        var floor = Math.Min(FloorVariance, Math.Max(most, certain));
        return new NoiseCurve(floor, range > 0 ? Math.Clamp((most - floor) / range, 0, Gain) : 0);
    }

    /// <summary>
    /// A quantile, over the frame's blocks, of what a slope leaves of their intensity bin's variance.
    /// </summary>
    private static float Intercept(
        ReadOnlySpan<IntensityBin> bins,
        ReadOnlySpan<float> variances,
        float offset,
        float gain,
        float quantile
    )
    {
        Span<float> intercepts = stackalloc float[bins.Length];
        Span<int> populations = stackalloc int[bins.Length];
        var below = 0f;
        for (var index = 0; index < bins.Length; index++)
        {
            intercepts[index] = variances[index] - gain * (bins[index].Brightness - offset);
            populations[index] = bins[index].Population;
            below += quantile * populations[index];
        }

        intercepts.Sort(populations);
        var place = 0;
        while ((below -= populations[place]) > 0)
        {
            place++;
        }

        return intercepts[place];
    }
}
