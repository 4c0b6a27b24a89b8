namespace Apnp;

/// <summary>How a picture's samples lie in memory, and what they stand for.</summary>
/// <param name="Width">The input's width in pixels, before enlargement.</param>
/// <param name="Height">The input's height in pixels.</param>
/// <param name="Channels">1 for grey, 3 for interleaved RGB.</param>
public readonly record struct FrameFormat(int Width, int Height, int Channels = 1)
{
    /// <summary>
    /// The planes of a z-stack, which lie one below the other. A PSF with several planes restores them as one volume.
    /// </summary>
    public int Depth
    {
        get => field + 1; // so that a default format has one plane
        init => field = value - 1;
    }

    /// <summary>Samples from one row of the source to the next; 0 for packed rows.</summary>
    public int SourceStride { get; init; }

    /// <summary>Samples from one row of the destination to the next; 0 for packed rows.</summary>
    public int DestinationStride { get; init; }

    /// <summary>The sample value of white, such as 4095 for 12 bits. Null guesses it from the samples.</summary>
    public float? White { get; init; }

    /// <summary>
    /// Whether an integer result stops at white. By default it does if <see cref="White"/> is stated, and otherwise a
    /// sharpened peak may use the whole range of its type.
    /// </summary>
    public bool? ClipsAtWhite { get; init; }
}
