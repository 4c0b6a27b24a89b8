using Apnp.Imaging.Tiff;

namespace Apnp.Imaging.Formats;

/// <summary>
/// Names what a JPEG carries beside its main picture and its usual metadata. None of that is restored.
/// </summary>
internal static class JpegAttachments
{
    /// <summary>In the Multi-Picture Format's index, each picture has an entry of this many bytes.</summary>
    private const int EntryLength = 16;

    /// <summary>The third byte of an entry's attributes is its class of picture.</summary>
    private const int PreviewClass = 1;

    private static ReadOnlySpan<byte> IndexName => "MPF\0"u8;
    private static ReadOnlySpan<byte> GainMapName => "urn:iso:std:iso:ts:21496"u8;
    private static ReadOnlySpan<byte> ThermalName => "FLIR\0"u8;

    public static IEnumerable<string> Warnings(List<JpegSegment> header, byte[]? xmp)
    {
        var others = header.Where(segment => segment.Is(2, IndexName)).Sum(OtherPictures);
        if (XmpPacket.HasGainMap(xmp) || header.Any(segment => segment.Is(2, GainMapName)))
        {
            others--;
            yield return "the HDR gain map is left out, so the result has the ordinary range of brightness";
        }

        if (others > 0)
        {
            yield return $"only the main picture is restored; the others of this MPO, {others} in all, are left out";
        }

        if (XmpPacket.HasVideo(xmp))
        {
            yield return "the motion photo's video is left out";
        }

        if (header.Any(segment => segment.Is(1, ThermalName)))
        {
            yield return "FLIR's thermal data is left out, so the result has colours but no temperatures";
        }

        var unknown = header.Where(segment => segment.IsApplication && !IsUnderstood(segment));
        var names = string.Join(", ", unknown.Select(NameOf).Distinct());
        if (names.Length > 0)
        {
            yield return $"the JPEG's other metadata is left out: {names}";
        }
    }

    private static bool IsUnderstood(JpegSegment segment) =>
        segment.Marker == JpegSegment.App0
        || segment.Is(1, "Exif"u8)
        || segment.Is(1, "http://ns.adobe.com/xap/"u8)
        || segment.Is(1, ThermalName)
        || segment.Is(2, "ICC_PROFILE"u8)
        || segment.Is(2, IndexName)
        || segment.Is(2, GainMapName)
        || segment.Is(13, "Photoshop"u8)
        || segment.Is(14, "Adobe"u8);

    private static string NameOf(JpegSegment segment) =>
        segment.Is(1, "http://ns.adobe.com/xmp/extension/"u8)
            ? "extended XMP"
            : $"APP{segment.Marker - JpegSegment.App0}";

    /// <summary>The pictures after the first, without the previews that many cameras append.</summary>
    private static int OtherPictures(JpegSegment segment)
    {
        var index = TiffDirectoryReader.TryReadFirst(segment.Data[IndexName.Length..].ToArray(), out var isBigEndian);
        var entries = index?.Find(Tag.MultiPictureEntries)?.Data ?? [];
        return entries
            .Chunk(EntryLength)
            .Skip(1)
            .Count(entry => entry.Length == EntryLength && entry[isBigEndian ? 1 : 2] != PreviewClass);
    }
}
