namespace Apnp;

/// <summary>
/// An instrument's noise, in the samples' own units: the variance of a sample y is
/// <c>ReadNoise² + Gain · (y − Offset)</c>. What is null is measured from the picture.
/// </summary>
public readonly record struct Detector
{
    /// <summary>The counts that one photon gives. Zero is noise that does not grow with the light.</summary>
    public float? Gain { get; init; }

    /// <summary>
    /// What a sample reads in the dark. A measured one is the picture's darkest level, and so includes any sky.
    /// </summary>
    public float? Offset { get; init; }

    /// <summary>
    /// The deviation of a sample at the <see cref="Offset"/>, in counts. The two are stated together.
    /// </summary>
    public float? ReadNoise { get; init; }

    internal bool IsStated => this != default;

    internal void Validate()
    {
        Limits.CheckRange("the gain", Gain ?? 0, 0, float.MaxValue);
        Limits.CheckRange("the offset", Offset ?? 0, float.MinValue, float.MaxValue);
        Limits.CheckRange("the read noise", ReadNoise ?? 0, 0, float.MaxValue);
        if (Offset is null != ReadNoise is null)
        {
            throw new InvalidOptionException("the read noise is the noise at the offset, so give both or neither");
        }
    }
}
