namespace Apnp;

/// <summary>
/// The memory of one frame that a <see cref="Sequence"/> reads. Strides are in bytes, and 0 means packed rows.
/// </summary>
public readonly ref struct ReadOnlyVideoFrame
{
    /// <summary>A frame whose planes and rows follow each other without gaps, as ffmpeg's rawvideo has them.</summary>
    /// <param name="packed">At least <see cref="VideoFormat.PackedBytes"/> bytes.</param>
    public ReadOnlyVideoFrame(ReadOnlySpan<byte> packed)
    {
        First = packed;
        IsPacked = true;
    }

    /// <summary>A frame of separate planes, as a decoder gives them.</summary>
    /// <param name="first">Y, or the only plane.</param>
    /// <param name="firstStride">From one of its rows to the next.</param>
    /// <param name="second">U, or U and V interleaved; empty if the format has neither.</param>
    /// <param name="secondStride">From one of its rows to the next.</param>
    /// <param name="third">V, or empty if the format has no such plane.</param>
    /// <param name="thirdStride">From one of its rows to the next.</param>
    public ReadOnlyVideoFrame(
        ReadOnlySpan<byte> first,
        int firstStride,
        ReadOnlySpan<byte> second = default,
        int secondStride = 0,
        ReadOnlySpan<byte> third = default,
        int thirdStride = 0
    )
    {
        First = first;
        Second = second;
        Third = third;
        Strides = (firstStride, secondStride, thirdStride);
    }

    internal ReadOnlySpan<byte> First { get; }

    internal ReadOnlySpan<byte> Second { get; }

    internal ReadOnlySpan<byte> Third { get; }

    internal (int First, int Second, int Third) Strides { get; }

    internal bool IsPacked { get; }
}

/// <summary>The memory of one frame that a <see cref="Sequence"/> writes.</summary>
public readonly ref struct VideoFrame
{
    /// <inheritdoc cref="ReadOnlyVideoFrame(ReadOnlySpan{byte})"/>
    public VideoFrame(Span<byte> packed) => Planes = new ReadOnlyVideoFrame(packed);

    /// <inheritdoc cref="ReadOnlyVideoFrame(ReadOnlySpan{byte}, int, ReadOnlySpan{byte}, int, ReadOnlySpan{byte},
    /// int)"/>
    public VideoFrame(
        Span<byte> first,
        int firstStride,
        Span<byte> second = default,
        int secondStride = 0,
        Span<byte> third = default,
        int thirdStride = 0
    ) => Planes = new ReadOnlyVideoFrame(first, firstStride, second, secondStride, third, thirdStride);

    internal ReadOnlyVideoFrame Planes { get; }

    /// <summary>The same memory, to be read.</summary>
    /// <param name="frame">The frame.</param>
    /// <returns>A view of its planes.</returns>
    public static implicit operator ReadOnlyVideoFrame(VideoFrame frame) => frame.Planes;
}
