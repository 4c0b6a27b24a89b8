using Apnp.Imaging.Storage;
using NetVips;

namespace Apnp.Imaging.Formats;

/// <summary>
/// The main picture of a JPEG, through libvips. That covers Ultra HDR and MPO, which append other pictures.
/// </summary>
internal static class JpegFile
{
    private const int Quality = 95;

    /// <summary>libvips writes XMP in one segment, and drops a packet that is longer than this.</summary>
    private const int LongestXmp = 60_000;

    /// <summary>What one segment holds beside its name.</summary>
    private const int LongestBlock = 65_500;

    public static bool Matches(ReadOnlySpan<byte> start) => start is [0xFF, 0xD8, 0xFF, ..];

    public static Picture Read(Stream file, int scale)
    {
        var bytes = file.ReadAll();
        var header = JpegSegment.HeaderOf(bytes);
        CheckFrame(header);
        JpegDamage.MendHarmlessFaults(bytes, header);

        List<string> warnings = [];
        JpegDamage.CheckForZeros(bytes, header, warnings);
        var picture = Decode(bytes, scale, warnings);
        warnings.AddRange(JpegAttachments.Warnings(header, picture.Metadata.Xmp));
        var comments = header.Where(segment => segment.Marker == JpegSegment.Comment);
        var metadata = StatedResolution.Only(picture.Metadata, header.Exists(HasDensity), warnings) with
        {
            Xmp = XmpPacket.WithoutAttachments(picture.Metadata.Xmp),
            Native = new Comments([.. comments.Select(segment => bytes[segment.Start..segment.End])]),
        };
        return picture with { Metadata = metadata, Warnings = warnings, CompressionNoise = JpegNoise.Of(header) };
    }

    public static void Write(Picture picture, Stream file, List<string> warnings)
    {
        var fitted = picture with { Metadata = Fitted(picture.Metadata, warnings) };
        var encoded = Vips.Encode(fitted, warnings, image => image.JpegsaveBuffer(q: Quality, optimizeCoding: true));
        var tables = JpegSegment.HeaderOf(encoded).First(segment => !segment.IsApplication).Start;
        file.Write(encoded.AsSpan(0, tables));
        foreach (var comment in (picture.Metadata.Native as Comments)?.Segments ?? [])
        {
            file.Write(comment);
        }

        file.Write(encoded.AsSpan(tables));
    }

    /// <summary>After JFIF's name and version comes its unit: none, the inch or the centimetre.</summary>
    private static bool HasDensity(JpegSegment segment) =>
        segment.Is(0, "JFIF\0"u8) && segment.Data.Span[5..] is [_, _, 1 or 2, ..];

    private static void CheckFrame(List<JpegSegment> header)
    {
        if (header.Find(segment => segment.IsFrame) is not { Data.Span: [var bits, ..] } frame)
        {
            return;
        }

        // The two low bits of the marker are 3 for the lossless processes.
        if (bits == 12 || frame.Marker % 4 == 3)
        {
            throw Refusal.Unsupported(bits == 12 ? "is a 12-bit JPEG" : "is a lossless JPEG");
        }
    }

    private static Picture Decode(byte[] bytes, int scale, List<string> warnings)
    {
        Picture Load(Enums.FailOn strictness) =>
            Vips.Decode(() =>
            {
                using var image = Image.JpegloadBuffer(bytes, memory: true, failOn: strictness);
                return VipsPixels.ToPicture(image, scale);
            });

        try
        {
            return Load(Enums.FailOn.Warning);
        }
        catch (InvalidPictureException error)
            when (JpegDamage.Survivable().Match(error.Message) is { Success: true } complaint)
        {
            warnings.Add($"the JPEG is irregular ({complaint.Value}); look for bands of wrong colour");
            return Load(Enums.FailOn.Error);
        }
    }

    /// <summary>Leaves out what JPEG's segments and 16-bit numbers cannot hold.</summary>
    private static PictureMetadata Fitted(PictureMetadata metadata, List<string> warnings)
    {
        byte[]? AtMost(int length, byte[]? block, string name)
        {
            if (block is null || block.Length <= length)
            {
                return block;
            }

            warnings.Add($"the {name} is too long for a JPEG, and is left out");
            return null;
        }

        var (x, y) = metadata.CurrentResolution;
        if (Math.Max(x, y) * (metadata.IsResolutionMetric ? 10 : PictureMetadata.MillimetresInAnInch) > ushort.MaxValue)
        {
            warnings.Add("the pixel size is too small for a JPEG to state, and is left out");
            metadata = metadata with { Resolution = null };
        }

        return metadata with
        {
            Exif = AtMost(LongestBlock, metadata.Exif, "EXIF"),
            Xmp = AtMost(LongestXmp, metadata.Xmp, "XMP"),
            Photoshop = AtMost(LongestBlock, metadata.Photoshop, "IPTC"),
        };
    }

    private sealed record Comments(List<byte[]> Segments) : INativeMetadata
    {
        public PictureFormat? Format => PictureFormat.Jpeg;

        public IEnumerable<string> Names => Segments.Count > 0 ? ["the comment"] : [];
    }
}
