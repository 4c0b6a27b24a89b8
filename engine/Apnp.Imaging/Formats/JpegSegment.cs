using System.Buffers.Binary;

namespace Apnp.Imaging.Formats;

/// <summary>A marker of a JPEG's header with its data. <paramref name="Start"/> is where the marker stands.</summary>
internal sealed record JpegSegment(int Marker, int Start, Memory<byte> Data)
{
    public const int App0 = 0xE0;
    public const int Comment = 0xFE;
    public const int HuffmanTables = 0xC4;
    public const int QuantisationTables = 0xDB;
    public const int StartOfScan = 0xDA;

    /// <summary>The marker and the length, which count two bytes each.</summary>
    private const int Framing = 4;

    public int End => Start + Framing + Data.Length;

    public bool IsApplication => Marker is >= App0 and <= App0 + 15;

    /// <summary>The frame headers, SOF0 to SOF15. Three other markers lie among them.</summary>
    public bool IsFrame => Marker is >= 0xC0 and <= 0xCF and not (HuffmanTables or 0xC8 or 0xCC);

    /// <summary>The segments up to the first scan's, or up to a fault, which is libvips's to judge.</summary>
    public static List<JpegSegment> HeaderOf(byte[] file)
    {
        List<JpegSegment> segments = [];
        var position = 2;
        while (position + Framing <= file.Length && segments is not [.., { Marker: StartOfScan }])
        {
            var marker = file[position + 1];
            if (file[position] != 0xFF || marker is 0 or 0xFF)
            {
                position++;
                continue;
            }

            var length = BinaryPrimitives.ReadUInt16BigEndian(file.AsSpan(position + 2)) - 2;
            if (length < 0 || length > file.Length - position - Framing)
            {
                break;
            }

            segments.Add(new JpegSegment(marker, position, file.AsMemory(position + Framing, length)));
            position = segments[^1].End;
        }

        return segments;
    }

    public bool Is(int application, ReadOnlySpan<byte> name) =>
        Marker == App0 + application && Data.Span.StartsWith(name);
}
