using Apnp.Imaging.Tiff;
using NetVips;
using static System.FormattableString;

namespace Apnp.Imaging.Formats;

/// <summary>Moves metadata in and out of the fields of libvips's images.</summary>
internal static class VipsMetadata
{
    private const string ProfileField = "icc-profile-data";
    private const string ExifField = "exif-data";
    private const string XmpField = "xmp-data";
    private const string IptcField = "iptc-data";
    private const string UnitField = "resolution-unit";

    /// <summary>Setting EXIF makes libvips read these from it again, and they no longer hold.</summary>
    private static readonly string[] Outdated = ["orientation", "exif-ifd0-Orientation", "jpeg-thumbnail-data"];

    private static ReadOnlySpan<byte> ExifPrefix => "Exif\0\0"u8;
    private static ReadOnlySpan<byte> PhotoshopPrefix => "Photoshop 3.0\0"u8;

    public static PictureMetadata Of(Image image)
    {
        byte[]? Blob(string field, ReadOnlySpan<byte> prefix = default)
        {
            var bytes = image.Contains(field) ? (byte[])image.Get(field) : null;
            return bytes is not null && bytes.AsSpan().StartsWith(prefix) ? bytes[prefix.Length..] : bytes;
        }

        return new PictureMetadata
        {
            IccProfile = Blob(ProfileField),
            Exif = Blob(ExifField, ExifPrefix),
            Xmp = Blob(XmpField),
            Photoshop = Blob(IptcField, PhotoshopPrefix),
            Resolution = image.Xres > 0 && image.Yres > 0 ? (image.Xres, image.Yres) : null,
            IsResolutionMetric = image.Contains(UnitField) && image.Get(UnitField) is "cm",
        };
    }

    public static Image Attach(PictureMetadata metadata, Image image, List<string> warnings)
    {
        using var described = image.Mutate(fields =>
        {
            void SetBlob(string field, byte[]? bytes, ReadOnlySpan<byte> prefix = default)
            {
                if (bytes is { Length: > 0 })
                {
                    fields.Set(GValue.BlobType, field, (byte[])[.. prefix, .. bytes]);
                }
            }

            SetBlob(ProfileField, metadata.IccProfile);
            SetBlob(ExifField, ExifTags.WithUtf8AsAscii(metadata.Exif), ExifPrefix);
            SetBlob(XmpField, metadata.Xmp);
            SetBlob(IptcField, metadata.Photoshop, PhotoshopPrefix);
            fields.Set(GValue.RefStrType, UnitField, metadata.IsResolutionMetric ? "cm" : "in");
            Array.ForEach(Outdated, field => fields.Remove(field));
            FollowGeometry(fields, metadata, warnings);
        });
        var (x, y) = metadata.CurrentResolution;
        return described.Copy(xres: x, yres: y);
    }

    /// <summary>libvips writes the camera's tags from these fields, and leaves out a tag whose field is gone.</summary>
    private static void FollowGeometry(MutableImage fields, PictureMetadata metadata, List<string> warnings)
    {
        const string CameraField = "exif-ifd2-";
        var exif = metadata is { IsMoved: true, Exif: { } block }
            ? TiffDirectoryReader.TryReadFirst(block, out _)
            : null;
        if (exif?.Find(Tag.Exif)?.Child is not { } camera)
        {
            return;
        }

        ExifTags.FollowGeometry(camera, metadata, warnings);
        fields.Remove(CameraField + Tag.SubjectArea);
        fields.Remove(CameraField + Tag.SubjectLocation);
        foreach (
            var entry in camera.Entries.Where(entry =>
                entry.Tag is Tag.FocalPlaneXResolution or Tag.FocalPlaneYResolution
            )
        )
        {
            if (
                entry.Type == FieldType.Rational
                && (entry with { Type = FieldType.Long }).Numbers() is [var top, var bottom]
            )
            {
                fields.Set(GValue.RefStrType, CameraField + entry.Tag, Invariant($"{top}/{bottom}"));
            }
        }
    }
}
