using System.Buffers.Binary;
using Apnp.Measure.Noise;

namespace Apnp.Imaging.Formats;

/// <summary>
/// A lossy WebP's <see cref="Compression"/>, from the quantisers in its frame header (RFC 6386, sections 9 and 19.2),
/// which libvips does not expose.
/// </summary>
internal static class WebPNoise
{
    private const int FileHeader = 12;
    private const int ChunkHeader = 8;

    /// <summary>An animation frame's place, size and timing, which its own chunks follow.</summary>
    private const int AnimationHeader = 16;

    /// <summary>A key frame's tag, start code and size.</summary>
    private const int FrameHeader = 10;

    private const int Segments = 4;

    /// <summary>Of the first frame. Zero if that is lossless.</summary>
    public static float Of(ReadOnlySpan<byte> file)
    {
        for (var rest = file[FileHeader..]; rest.Length > ChunkHeader + FrameHeader && !rest.StartsWith("VP8L"u8); )
        {
            if (rest.StartsWith("VP8 "u8))
            {
                // The AC step is about 4 more than its index, in a transform with twice the orthonormal one's gain.
                var header = new BoolDecoder(rest[(ChunkHeader + FrameHeader)..]);
                return Compression.OfStep((MeanIndex(ref header) + 4) / 2);
            }

            long length = rest.StartsWith("ANMF"u8)
                ? AnimationHeader
                : BinaryPrimitives.ReadUInt32LittleEndian(rest[4..]);
            rest = rest[(int)Math.Min(ChunkHeader + length + length % 2, rest.Length)..];
        }

        return 0;
    }

    private static double MeanIndex(ref BoolDecoder header)
    {
        header.Number(2); // colour space and clamping
        var (ofSegments, isAbsolute) = header.Flag() ? ReadSegments(ref header) : (0, false);
        header.Number(10); // the loop filter's type, level and sharpness
        if (header.Flag() && header.Flag())
        {
            header.SumOfOptional(count: 8, bits: 6); // its adjustments
        }

        header.Number(2); // partitions
        return isAbsolute ? ofSegments : ofSegments + header.Number(7);
    }

    /// <summary>The mean of the segments' indices, which either replace the frame's or are added to it.</summary>
    private static (double Mean, bool IsAbsolute) ReadSegments(ref BoolDecoder header)
    {
        var hasMap = header.Flag();
        var indices = (Mean: 0.0, IsAbsolute: false);
        if (header.Flag())
        {
            indices.IsAbsolute = header.Flag();
            indices.Mean = (double)header.SumOfOptional(Segments, bits: 7) / Segments;
            header.SumOfOptional(Segments, bits: 6); // filter levels
        }

        for (var node = 0; hasMap && node < Segments - 1; node++)
        {
            header.Number(header.Flag() ? 8 : 0); // the map's probabilities
        }

        return indices;
    }

    /// <summary>
    /// VP8's arithmetic decoder, for a header's bits, whose odds are all even. Past the end it reads zeros.
    /// </summary>
    private ref struct BoolDecoder(ReadOnlySpan<byte> bytes)
    {
        private readonly ReadOnlySpan<byte> bytes = bytes;
        private int value = bytes[0];
        private int range = 255;
        private int nextBit = 8;

        public bool Flag()
        {
            var split = (range + 1) / 2;
            var isSet = value >= split;
            value -= isSet ? split : 0;
            range = isSet ? range - split : split;
            for (; range < 128; range *= 2, nextBit++)
            {
                var (index, bit) = Math.DivRem(nextBit, 8);
                value = 2 * value + (index < bytes.Length ? bytes[index] >> (7 - bit) & 1 : 0);
            }

            return isSet;
        }

        public int Number(int bits)
        {
            var number = 0;
            for (var bit = 0; bit < bits; bit++)
            {
                number = 2 * number + (Flag() ? 1 : 0);
            }

            return number;
        }

        /// <summary>Each is a flag and, if that is set, a size and a sign.</summary>
        public int SumOfOptional(int count, int bits)
        {
            var sum = 0;
            for (var index = 0; index < count; index++)
            {
                sum += Flag() ? Number(bits) * (Flag() ? -1 : 1) : 0;
            }

            return sum;
        }
    }
}
