namespace Apnp;

/// <summary>
/// The deviation of white noise in each channel, on a scale where white is 255 whatever the samples' type.
/// </summary>
public readonly struct NoiseLevel
{
    /// <summary>Noise that is independent from channel to channel.</summary>
    /// <param name="level">Its deviation in each channel.</param>
    /// <exception cref="InvalidOptionException">The level is not from 0 to 255.</exception>
    public NoiseLevel(float level)
        : this(level, level) { }

    /// <summary>Noise whose strength differs between brightness and colour, as a camera's does.</summary>
    /// <param name="level">See <see cref="Level"/>.</param>
    /// <param name="chroma">See <see cref="Chroma"/>.</param>
    /// <exception cref="InvalidOptionException">A level is not from 0 to 255.</exception>
    public NoiseLevel(float level, float chroma)
    {
        Level = Limits.InRange("the noise level", level, 0, 255);
        Chroma = Limits.InRange("the chroma's noise level", chroma, 0, 255);
    }

    /// <summary>The deviation in a grey picture, or in (R + G + B) / √3.</summary>
    public float Level { get; }

    /// <summary>The deviation in the two opponent colour planes.</summary>
    public float Chroma { get; }

    /// <summary>Noise that is independent from channel to channel.</summary>
    /// <param name="level">Its deviation in each channel.</param>
    /// <returns>That level, for brightness and for colour.</returns>
    /// <exception cref="InvalidOptionException">The level is not from 0 to 255.</exception>
    public static implicit operator NoiseLevel(float level) => new(level);
}
