using Apnp.Images;

namespace Apnp;

/// <summary>How a frame's samples are stored, by ffmpeg's names. Words are little-endian.</summary>
public enum PixelFormat
{
    /// <summary>One plane of bytes.</summary>
    Gray,

    /// <summary>One plane of 16-bit words.</summary>
    Gray16le,

    /// <summary>One plane of floats.</summary>
    Grayf32le,

    /// <summary>One plane of interleaved red, green and blue bytes.</summary>
    Rgb24,

    /// <summary>The same in 16-bit words.</summary>
    Rgb48le,

    /// <summary>One plane of 10 bits in the low end of 16-bit words.</summary>
    Gray10le,

    /// <summary>Planes of Y, U and V in bytes. U and V have half the width and half the height.</summary>
    Yuv420p,

    /// <summary>The same, with U and V of half the width and the whole height.</summary>
    Yuv422p,

    /// <summary>The same, with U and V of the whole size.</summary>
    Yuv444p,

    /// <summary><see cref="Yuv420p"/> with 10 bits in the low end of 16-bit words.</summary>
    Yuv420p10le,

    /// <summary><see cref="Yuv422p"/> with 10 bits in the low end of 16-bit words.</summary>
    Yuv422p10le,

    /// <summary><see cref="Yuv444p"/> with 10 bits in the low end of 16-bit words.</summary>
    Yuv444p10le,

    /// <summary><see cref="Yuv420p"/> with U and V interleaved in one plane.</summary>
    Nv12,

    /// <summary><see cref="Nv12"/> with 10 bits in the high end of 16-bit words.</summary>
    P010le,
}

/// <summary>What stays the same in all the frames of a video.</summary>
/// <param name="Width">In pixels, before enlargement.</param>
/// <param name="Height">In pixels.</param>
/// <param name="Pixels">How the samples are stored.</param>
public readonly record struct VideoFormat(int Width, int Height, PixelFormat Pixels = PixelFormat.Gray)
{
    /// <summary>
    /// Whether black and white are the ends of the samples' range, and not 16 and 235 of 255. Null is the usual:
    /// limited for YUV, and full for the others.
    /// </summary>
    public bool? IsFullRange { get; init; }

    /// <summary>Whether the even and the odd rows were taken at different times, and so are restored apart.</summary>
    public bool IsInterlaced { get; init; }

    /// <summary>The sample value of white, such as 4095 for 12 bits in words. Null is the top of the range.</summary>
    public float? White { get; init; }

    /// <summary>The bytes of a frame whose planes and rows follow each other without gaps.</summary>
    /// <exception cref="InvalidOptionException">The pixel format is none of those defined.</exception>
    public long PackedBytes => new VideoLayout(this).PackedBytes;
}
