namespace Apnp;

/// <summary>The noise of brightness or of chroma in a <see cref="NoiseModel"/>, where white is 255.</summary>
public readonly record struct PlaneNoise
{
    /// <summary>The grey levels above the offset at which noises are compared.</summary>
    internal const float MidGrey = 100;

    private const float White = 255;
    private const float WidestCorrelation = 8;

    /// <summary>The deviation of a sample at the model's offset.</summary>
    /// <exception cref="InvalidOptionException">The value is not from 0 to 255.</exception>
    public float Floor
    {
        get;
        init => field = Limits.InRange("the noise's floor", value, 0, White);
    }

    /// <summary>
    /// The variance that each grey level above the offset adds. For photons it is the grey levels of one.
    /// </summary>
    /// <exception cref="InvalidOptionException">The value is not from 0 to 255.</exception>
    public float Gain
    {
        get;
        init => field = Limits.InRange("the noise's gain", value, 0, White);
    }

    /// <summary>
    /// The fraction of the variance that was smoothed, as demosaicing and JPEG do. The rest is white.
    /// </summary>
    /// <exception cref="InvalidOptionException">The value is not from 0 to 1.</exception>
    public float CorrelatedShare
    {
        get;
        init => field = Limits.InRange("the noise's correlated share", value, 0, 1);
    }

    /// <summary>The deviation, in pixels, of the Gaussian that smoothed that fraction.</summary>
    /// <exception cref="InvalidOptionException">The value is not from 0 to 8.</exception>
    public float Correlation
    {
        get;
        init => field = Limits.InRange("the noise's correlation", value, 0, WidestCorrelation);
    }

    /// <summary>The deviation of an offset that each row has as a whole, besides the other noise.</summary>
    /// <exception cref="InvalidOptionException">The value is not from 0 to 255.</exception>
    public float RowStripes
    {
        get;
        init => field = Limits.InRange("the noise's row stripes", value, 0, White);
    }

    /// <summary>The deviation of an offset that each column has as a whole, besides the other noise.</summary>
    /// <exception cref="InvalidOptionException">The value is not from 0 to 255.</exception>
    public float ColumnStripes
    {
        get;
        init => field = Limits.InRange("the noise's column stripes", value, 0, White);
    }

    internal float StripeVariance => RowStripes * RowStripes + ColumnStripes * ColumnStripes;

    internal bool IsWhite => CorrelatedShare == 0 || Correlation == 0;

    /// <summary>Adds white noise, such as an allowance for compression or for a doubtful PSF.</summary>
    /// <param name="deviation">The deviation of the noise to add.</param>
    /// <returns>The two noises together.</returns>
    /// <exception cref="InvalidOptionException">The deviation is not a number.</exception>
    public PlaneNoise PlusWhite(float deviation)
    {
        var floor = float.Hypot(Floor, deviation);
        var oldFraction = floor > 0 ? Math.Min(Floor / floor, 1) : 1;
        return this with
        {
            Floor = Math.Min(floor, White),
            CorrelatedShare = CorrelatedShare * oldFraction * oldFraction,
        };
    }

    /// <summary>The deviation of a sample that is so many grey levels above the offset.</summary>
    internal float Deviation(float aboveOffset) =>
        Gain == 0 ? Floor : MathF.Sqrt(Floor * Floor + Gain * Math.Max(aboveOffset, 0));

    /// <summary>With enough white noise added for its white part to have this deviation.</summary>
    internal PlaneNoise WithWhiteAtLeast(float deviation)
    {
        var missing = deviation * deviation - Floor * Floor * (1 - CorrelatedShare);
        return missing > 0 ? PlusWhite(MathF.Sqrt(missing)) : this;
    }

    internal PlaneNoise WithStripesOf(PlaneNoise other) =>
        this with
        {
            RowStripes = other.RowStripes,
            ColumnStripes = other.ColumnStripes,
        };

    /// <summary>The same noise, where the picture's grey levels are multiplied too.</summary>
    internal PlaneNoise Rescaled(float factor) => Times(factor) with { Gain = Math.Min(factor * Gain, White) };

    internal PlaneNoise Times(float factor) =>
        this with
        {
            Floor = Math.Min(factor * Floor, White),
            Gain = Math.Min(factor * factor * Gain, White),
            RowStripes = Math.Min(factor * RowStripes, White),
            ColumnStripes = Math.Min(factor * ColumnStripes, White),
        };
}
