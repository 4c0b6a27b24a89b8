namespace Apnp.Noise;

/// <summary>Variance against brightness, as a line: floor² + gain · (brightness − offset). White is 1.</summary>
internal readonly record struct NoiseCurve(float FloorVariance, float Gain)
{
    /// <summary>
    /// Texture alone can make some tones look noisier. A rise by less than this factor is taken for that.
    /// </summary>
    private const float LeastRise = 1.8f;

    /// <summary>
    /// Fewer than ten photons at white would be no picture. The strokes of a caption can look like that.
    /// </summary>
    private const float MostGain = 0.1f;

    /// <summary>
    /// Texture only ever adds to a tone's variance, so even noise is read at this quantile of the frame.
    /// </summary>
    private const float EvenQuantile = 0.2f;

    /// <summary>Uneven noise is read at this one, since too low a level costs far more than too high a one.</summary>
    private const float HighQuantile = 0.8f;

    /// <summary>
    /// Fits a line to the variance of each tone. Quantiles do it, since any one tone may be all texture.
    /// </summary>
    /// <param name="tones">Darkest first.</param>
    /// <param name="variances">One for each tone.</param>
    /// <param name="offset">The brightness at which the floor is wanted.</param>
    /// <param name="isNearlySharp">
    /// If so, most tones hold texture that passes for noise, and the quietest is taken.
    /// </param>
    /// <param name="isChroma">Chroma has little texture, so its noisier tones can be believed.</param>
    public static NoiseCurve Fit(
        ReadOnlySpan<Tone> tones,
        ReadOnlySpan<float> variances,
        float offset,
        bool isNearlySharp,
        bool isChroma
    )
    {
        var quantile = isChroma ? HighQuantile : EvenQuantile;
        var flat = new NoiseCurve(Intercept(tones, variances, offset, gain: 0, isNearlySharp ? 0 : quantile), 0);
        if (tones.Length < 3)
        {
            return flat;
        }

        // Theil and Sen's slope.
        Span<float> slopes = stackalloc float[tones.Length * (tones.Length - 1) / 2];
        var count = 0;
        var rising = 0;
        for (var dark = 0; dark < tones.Length; dark++)
        {
            for (var bright = dark + 1; bright < tones.Length; bright++)
            {
                var step = tones[bright].Brightness - tones[dark].Brightness;
                slopes[count++] = step > 0 ? (variances[bright] - variances[dark]) / step : 0;
                rising += variances[bright] > variances[dark] ? 1 : 0;
            }
        }

        slopes.Sort();
        var gain = slopes[count / 2];

        // The line's own intercept is a small difference of large numbers, where the darkest tone is at hand.
        var floor = Math.Clamp(
            Intercept(tones, variances, offset, gain, quantile: 0.5f),
            variances[0] / 2,
            variances[0]
        );
        var brightest = floor + gain * (tones[^1].Brightness - offset);
        if (!isNearlySharp && rising <= 0.25 * count)
        {
            // Gamma lifts the shadows' noise, so that it falls with the light. No line fits that, and too little is
            // worse.
            return new NoiseCurve(Intercept(tones, variances, offset, gain: 0, HighQuantile), 0);
        }

        var isSteady = rising >= (isNearlySharp ? 0.9 : 0.75) * count;
        return isSteady && gain < MostGain && brightest > LeastRise * floor ? new NoiseCurve(floor, gain) : flat;
    }

    /// <summary>Lowered to stay under a variance over a range of brightness, though not below a certain one.</summary>
    public NoiseCurve AtMost(float most, float range, float certain)
    {
        var floor = Math.Min(FloorVariance, Math.Max(most, certain));
        return new NoiseCurve(floor, range > 0 ? Math.Clamp((most - floor) / range, 0, Gain) : 0);
    }

    /// <summary>A quantile, over the frame's blocks, of what a slope leaves of their tone's variance.</summary>
    private static float Intercept(
        ReadOnlySpan<Tone> tones,
        ReadOnlySpan<float> variances,
        float offset,
        float gain,
        float quantile
    )
    {
        Span<float> intercepts = stackalloc float[tones.Length];
        Span<int> populations = stackalloc int[tones.Length];
        var below = 0f;
        for (var index = 0; index < tones.Length; index++)
        {
            intercepts[index] = variances[index] - gain * (tones[index].Brightness - offset);
            populations[index] = tones[index].Population;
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
