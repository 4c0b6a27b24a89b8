using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace Apnp.Imaging.Formats;

/// <summary>A whole chunk, as it stands in the file: length, type, data and checksum.</summary>
internal sealed record PngChunk(string Type, ReadOnlyMemory<byte> Whole)
{
    private const int Framing = 12;

    public ReadOnlySpan<byte> Data => Whole.Span[8..^4];

    /// <summary>Whether it is an optional chunk, by its small first letter, with a valid name and checksum.</summary>
    public bool IsSoundAncillary =>
        char.IsAsciiLetterLower(Type[0])
        && Type.All(char.IsAsciiLetter)
        && Crc32.HashToUInt32(Whole.Span[4..^4]) == BinaryPrimitives.ReadUInt32BigEndian(Whole.Span[^4..]);

    /// <summary>The four-byte number at an index of the data, or 0 past its end.</summary>
    public uint Number(int index) =>
        Data.Length < 4 * index + 4 ? 0 : BinaryPrimitives.ReadUInt32BigEndian(Data[(4 * index)..]);

    /// <summary>Stops where the chunks do. libvips judges whether the file is whole.</summary>
    public static List<PngChunk> AllOf(byte[] file)
    {
        List<PngChunk> chunks = [];
        var rest = file.AsMemory(8);
        while (rest.Length >= Framing && chunks is not [.., { Type: "IEND" }])
        {
            var length = Framing + (long)BinaryPrimitives.ReadUInt32BigEndian(rest.Span);
            if (length > rest.Length)
            {
                break;
            }

            chunks.Add(new PngChunk(Encoding.Latin1.GetString(rest.Span[4..8]), rest[..(int)length]));
            rest = rest[(int)length..];
        }

        return chunks;
    }
}
