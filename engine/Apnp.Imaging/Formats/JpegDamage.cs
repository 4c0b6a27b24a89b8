using System.Text.RegularExpressions;

namespace Apnp.Imaging.Formats;

/// <summary>Tells a JPEG that has lost pixels from one that is only irregular. The format has no checksum.</summary>
internal static partial class JpegDamage
{
    /// <summary>A quarter of a disk's sector.</summary>
    private const int ShortestHole = 128;

    /// <summary>
    /// libjpeg only warns of a cut or a hole, and fills it with grey. It reports just its first warning, so those that
    /// sound cameras' files draw must be out of the way.
    /// </summary>
    public static void MendHarmlessFaults(byte[] file, List<JpegSegment> header)
    {
        var isSequential = IsSequential(header);
        var previousEnd = 2;
        foreach (var segment in header)
        {
            file.AsSpan(previousEnd..segment.Start).Fill(0xFF); // stray bytes become padding
            previousEnd = segment.End;
            var data = segment.Data.Span;
            if (segment.Is(0, "JFIF\0"u8) && data.Length > 5)
            {
                data[5] = 1; // the major version
            }
            else if (segment.Marker == JpegSegment.StartOfScan && isSequential && data.Length > 3)
            {
                ReadOnlySpan<byte> everyCoefficient = [0, 63, 0];
                everyCoefficient.CopyTo(data[^3..]);
            }
        }
    }

    /// <summary>A broken download or disk leaves zeros, which may decode without complaint into wrong pixels.</summary>
    public static void CheckForZeros(byte[] file, List<JpegSegment> header, List<string> warnings)
    {
        if (
            header is not [.., { Marker: JpegSegment.StartOfScan } scan]
            || !IsSequential(header)
            || ZerosMayBeFlat(header)
        )
        {
            return;
        }

        ReadOnlySpan<byte> endOfImage = [0xFF, 0xD9];
        var data = file.AsSpan(scan.End);
        data = data[..Math.Max(data.IndexOf(endOfImage), 0)];
        var unpadded = data.TrimEnd((byte)0);
        if (unpadded.IndexOf(new byte[ShortestHole]) >= 0)
        {
            throw Refusal.Damaged("a piece of it has been replaced by zeros");
        }

        // Some cameras pad their pictures so.
        if (data.Length - unpadded.Length >= ShortestHole)
        {
            warnings.Add("the JPEG ends in zeros; if it was cut short, the bottom of the picture is wrong");
        }
    }

    /// <summary>
    /// libjpeg's warnings that sound files draw too. Many stray bytes between scans are the trace of a hole.
    /// </summary>
    [GeneratedRegex(
        @"\b\d extraneous bytes|\d+ extraneous bytes before marker 0xd9|Unknown Adobe color|Invalid SOS param"
    )]
    public static partial Regex Survivable();

    private static bool IsSequential(List<JpegSegment> header) =>
        header.Find(segment => segment.IsFrame)?.Marker is 0xC0 or 0xC1;

    /// <summary>
    /// Zero bits are the code of a Huffman table's first symbol. Unless that is the end of a block, a run of them would
    /// give every coefficient of brightness the same value, which no picture does.
    /// </summary>
    private static bool ZerosMayBeFlat(List<JpegSegment> header)
    {
        const int BrightnessAcTable = 0x10;
        const int EndOfBlock = 0;

        // A table is its id, the number of codes of each of 16 lengths, and then their symbols.
        const int FirstSymbol = 17;
        foreach (var segment in header.Where(segment => segment.Marker == JpegSegment.HuffmanTables))
        {
            var tables = segment.Data.ToArray();
            for (var start = 0; start + FirstSymbol < tables.Length; )
            {
                if (tables[start] == BrightnessAcTable)
                {
                    return tables[start + FirstSymbol] == EndOfBlock;
                }

                start += FirstSymbol + tables[(start + 1)..(start + FirstSymbol)].Sum(count => count);
            }
        }

        return true;
    }
}
