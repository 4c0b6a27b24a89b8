using System.Buffers.Binary;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Moves the metadata that other formats have too between a TIFF's tags and <see cref="PictureMetadata"/>.
/// </summary>
internal static class SharedTags
{
    /// <summary>Starts Photoshop's resource 0x0404, which holds IPTC, with an empty name.</summary>
    private static ReadOnlySpan<byte> IptcResource => "8BIM\x04\x04\0\0"u8;

    public static bool Covers(Tag tag) =>
        tag is Tag.IccProfile or Tag.Xmp or Tag.Photoshop or Tag.Iptc or Tag.GdalNoData
        || tag is Tag.XResolution or Tag.YResolution or Tag.ResolutionUnit
        || ExifTags.Covers(tag);

    /// <summary>Whether the resolution says something that other formats cannot.</summary>
    public static bool HasBareResolution(TiffDirectory tags) =>
        Resolution(tags) is null && tags.Number(Tag.XResolution) is not (null or 0 or 1);

    public static PictureMetadata Read(TiffDirectory tags) =>
        new()
        {
            IccProfile = tags.Find(Tag.IccProfile)?.Data,
            Xmp = tags.Find(Tag.Xmp)?.Data,
            Photoshop = tags.Find(Tag.Photoshop)?.Data ?? AsResource(tags.Find(Tag.Iptc)?.Data),
            Exif = ExifTags.ToBlock(tags),
            Resolution = Resolution(tags),
            IsResolutionMetric = (ResolutionUnit?)tags.Integer(Tag.ResolutionUnit) == ResolutionUnit.Centimetre,
        };

    /// <summary>The first page's tags for a picture that came from another format.</summary>
    public static TiffDirectory Write(PictureMetadata metadata, List<string> warnings)
    {
        var tags = ExifTags.FromBlock(metadata.Exif, warnings);
        void SetBlock(Tag tag, FieldType type, byte[]? block)
        {
            if (block is { Length: > 0 })
            {
                tags.Set(new TiffEntry(tag, type, block));
            }
        }

        SetBlock(Tag.IccProfile, FieldType.Undefined, metadata.IccProfile);
        SetBlock(Tag.Xmp, FieldType.Byte, metadata.Xmp);
        SetBlock(Tag.Photoshop, FieldType.Byte, metadata.Photoshop);
        SetBlock(Tag.Iptc, FieldType.Undefined, FromResources(metadata.Photoshop));

        WriteResolution(tags, metadata);
        return tags;
    }

    /// <summary>
    /// Whether the resolution is a measurement, which must follow the scale. ImageJ names its unit elsewhere.
    /// </summary>
    public static bool HasPixelSize(TiffDirectory tags, TiffDirectory first)
    {
        var isOne = tags.Number(Tag.XResolution) == 1 && tags.Number(Tag.YResolution) == 1;
        return Resolution(tags) is { } resolution
            ? new PictureMetadata { Resolution = resolution }.HasPixelSize
            : !isOne || ImageJ.HasUnit(first);
    }

    private static void WriteResolution(TiffDirectory tags, PictureMetadata metadata)
    {
        // TIFF requires the tags, and says that it does not know by 1 without a unit.
        if (metadata.Resolution is null)
        {
            tags.SetShorts(Tag.ResolutionUnit, (int)ResolutionUnit.None);
            tags.Set(TiffEntry.OfRational(Tag.XResolution, 1));
            tags.Set(TiffEntry.OfRational(Tag.YResolution, 1));
            return;
        }

        var (x, y) = metadata.CurrentResolution;
        var unit = metadata is { IsResolutionMetric: true, HasPixelSize: true }
            ? ResolutionUnit.Centimetre
            : ResolutionUnit.Inch;
        tags.SetShorts(Tag.ResolutionUnit, (int)unit);
        var millimetres = MillimetresInUnit(tags)!.Value;
        tags.Set(TiffEntry.OfRational(Tag.XResolution, x * millimetres));
        tags.Set(TiffEntry.OfRational(Tag.YResolution, y * millimetres));
    }

    private static (double X, double Y)? Resolution(TiffDirectory tags)
    {
        // libvips takes no more than a million pixels to a millimetre, and the result may be enlarged.
        const double Finest = 1e5;
        var x = tags.Number(Tag.XResolution) / MillimetresInUnit(tags);
        var y = tags.Number(Tag.YResolution) / MillimetresInUnit(tags);
        return x is > 0 and < Finest && y is > 0 and < Finest ? (x.Value, y.Value) : null;
    }

    /// <summary>
    /// The standard's default is inches. ImageJ leaves the tag out when its description names the unit.
    /// </summary>
    private static double? MillimetresInUnit(TiffDirectory tags) =>
        (ResolutionUnit?)tags.Integer(Tag.ResolutionUnit) switch
        {
            null when ImageJ.Wrote(tags) => null,
            null or ResolutionUnit.Inch => PictureMetadata.MillimetresInAnInch,
            ResolutionUnit.Centimetre => 10,
            _ => null,
        };

    private static byte[]? AsResource(byte[]? iptc)
    {
        if (iptc is null)
        {
            return null;
        }

        var length = new byte[4];
        BinaryPrimitives.WriteInt32BigEndian(length, iptc.Length);
        return [.. IptcResource, .. length, .. iptc, .. new byte[iptc.Length % 2]];
    }

    private static byte[]? FromResources(ReadOnlySpan<byte> resources)
    {
        var start = resources.IndexOf(IptcResource);
        if (
            start < 0
            || !BinaryPrimitives.TryReadUInt32BigEndian(resources[(start + IptcResource.Length)..], out var length)
        )
        {
            return null;
        }

        var rest = resources[(start + IptcResource.Length + 4)..];
        return length <= rest.Length ? rest[..(int)length].ToArray() : null;
    }
}
