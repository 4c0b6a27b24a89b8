namespace Apnp;

/// <summary>The deviation of the noise in each channel, on a scale where white is 255 whatever the samples' type.</summary>
public readonly struct NoiseLevel
{
    /// <summary>Noise that is independent from channel to channel.</summary>
    public NoiseLevel(float level)
        : this(level, level) { }

    /// <summary>Noise whose strength differs between brightness and colour, as a camera's does.</summary>
    public NoiseLevel(float level, float chroma)
    {
        Limits.CheckRange("the noise level", level, 0, 255);
        Limits.CheckRange("the chroma's noise level", chroma, 0, 255);
        (Level, Chroma) = (level, chroma);
    }

    /// <summary>Of a grey picture, or of (R + G + B) / √3.</summary>
    public float Level { get; }

    /// <summary>Of the two opponent colour planes.</summary>
    public float Chroma { get; }

    /// <summary>Noise that is independent from channel to channel.</summary>
    public static implicit operator NoiseLevel(float level) => new(level);
}
