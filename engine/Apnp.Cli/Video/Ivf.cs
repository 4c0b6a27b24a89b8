using System.Buffers.Binary;

namespace Apnp.Cli.Video;

/// <summary>
/// IVF, the plainest container that gives each frame a timestamp. Raw frames go to ffmpeg in it, so that a varying
/// frame rate survives the pipe.
/// </summary>
internal static class Ivf
{
    public static byte[] Header(VideoFormat format, (int Numerator, int Denominator) timeBase)
    {
        if (Math.Max(format.Width, format.Height) > ushort.MaxValue)
        {
            throw new InvalidPictureException($"a video's frames are at most {ushort.MaxValue} pixels a side");
        }

        byte[] header = [.. "DKIF\0\0\x20\0"u8, .. TagOf(format.Pixels), .. new byte[20]];
        BinaryPrimitives.WriteUInt16LittleEndian(header.AsSpan(12), (ushort)format.Width);
        BinaryPrimitives.WriteUInt16LittleEndian(header.AsSpan(14), (ushort)format.Height);
        BinaryPrimitives.WriteInt32LittleEndian(header.AsSpan(16), timeBase.Denominator);
        BinaryPrimitives.WriteInt32LittleEndian(header.AsSpan(20), timeBase.Numerator);
        return header;
    }

    public static byte[] FrameHeader(int bytes, long timestamp)
    {
        var header = new byte[12];
        BinaryPrimitives.WriteInt32LittleEndian(header, bytes);
        BinaryPrimitives.WriteInt64LittleEndian(header.AsSpan(4), timestamp);
        return header;
    }

    /// <summary>The tags by which ffmpeg's decoder of raw video knows a pixel format.</summary>
    private static ReadOnlySpan<byte> TagOf(PixelFormat pixels) =>
        pixels switch
        {
            PixelFormat.Gray => "Y800"u8,
            PixelFormat.Gray10le => "Y1\0\n"u8,
            PixelFormat.Gray16le => "Y1\0\x10"u8,
            PixelFormat.Rgb24 => "RGB\x18"u8,
            PixelFormat.Rgb48le => "RGB0"u8,
            PixelFormat.Yuv420p => "I420"u8,
            PixelFormat.Yuv422p => "Y42B"u8,
            PixelFormat.Yuv444p => "444P"u8,
            PixelFormat.Yuv420p10le => "Y3\v\n"u8,
            PixelFormat.Yuv422p10le => "Y3\n\n"u8,
            PixelFormat.Yuv444p10le => "Y3\0\n"u8,
            _ => throw new ArgumentOutOfRangeException(nameof(pixels)),
        };
}
