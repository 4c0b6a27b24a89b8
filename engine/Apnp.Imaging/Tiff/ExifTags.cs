using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// EXIF is a small TIFF without pixels. This moves its tags between such a block and a real TIFF's page.
/// </summary>
internal static class ExifTags
{
    public const string MakerNoteName = "the camera maker's note in EXIF";

    /// <summary>Whether EXIF's first directory has a place for a page's tag.</summary>
    public static bool Covers(Tag tag) =>
        tag is Tag.Make or Tag.Model or Tag.Software or Tag.DateTime or Tag.Artist or Tag.HostComputer or Tag.Copyright
        || tag is Tag.Exif or Tag.Gps;

    /// <summary>Null where the page says no more than which program saved it.</summary>
    public static byte[]? ToBlock(TiffDirectory page)
    {
        var tags = new TiffDirectory(
            page.Entries.Where(entry => Covers(entry.Tag) || TiffDescription.IsCaption(entry))
        );
        if (tags.Entries.All(entry => entry.Tag == Tag.Software))
        {
            return null;
        }

        if (tags.Find(Tag.Exif) is { Child: { } camera } pointer)
        {
            tags.Set(pointer with { Child = new(camera.Entries.Where(entry => entry.Tag != Tag.MakerNote)) });
        }

        using var block = new MemoryStream();
        new TiffDirectoryWriter(default).Write(block, pixelsLength: 0, () => { }, [tags]);
        return block.ToArray();
    }

    public static TiffDirectory FromBlock(byte[]? block, List<string> warnings)
    {
        var tags = block is null ? null : TiffDirectoryReader.TryReadFirst(block, out _);
        if (block is not null && tags is null)
        {
            warnings.Add("the EXIF is damaged, and is left out");
        }

        var entries = tags?.Entries ?? [];
        return new TiffDirectory(
            entries.Where(entry => !TagRules.IsStructural(entry.Tag) && entry.Tag != Tag.ColorMap)
        );
    }

    /// <summary>
    /// libvips drops tags of EXIF 3's type for UTF-8. Marked as ASCII they keep their bytes, which is how most programs
    /// write UTF-8. Nothing moves, so a maker's note stays whole.
    /// </summary>
    public static byte[]? WithUtf8AsAscii(byte[]? block)
    {
        if (block is null || TiffDirectoryReader.TryReadFirst(block, out var isBigEndian) is not { } tags)
        {
            return block;
        }

        var marked = (byte[])block.Clone();
        var entries = tags.Entries.SelectMany(entry => entry.Child?.Entries ?? [entry]);
        foreach (var entry in entries.Where(entry => entry.Type == FieldType.Utf8))
        {
            Bytes.Write((ulong)FieldType.Ascii, marked.AsSpan((int)entry.TypeOffset, 2), isBigEndian);
        }

        return marked;
    }

    /// <summary>Makes the camera's directory true of the result.</summary>
    public static void Update(TiffDirectory page, Picture picture, List<string> warnings)
    {
        if (page.Find(Tag.Exif) is not { Child: { } original } pointer)
        {
            return;
        }

        // Most makers' notes hold offsets from the start of the block that they were written in.
        var camera = new TiffDirectory(original.Entries);
        if (camera.Remove(Tag.MakerNote))
        {
            warnings.Add($"{MakerNoteName} cannot be moved, and is left out");
        }

        camera.SetLong(Tag.PixelXDimension, picture.Width);
        camera.SetLong(Tag.PixelYDimension, picture.Height);
        FollowGeometry(camera, picture.Metadata, warnings);
        page.Set(pointer with { Child = camera });
    }

    /// <summary>Makes the camera's directory follow a picture that was turned or resized.</summary>
    public static void FollowGeometry(TiffDirectory camera, PictureMetadata metadata, List<string> warnings)
    {
        if (metadata.IsTransposed)
        {
            camera.Exchange(Tag.FocalPlaneXResolution, Tag.FocalPlaneYResolution);
        }

        camera.Multiply(Tag.FocalPlaneXResolution, metadata.Resampling.Zoom);
        camera.Multiply(Tag.FocalPlaneYResolution, metadata.Resampling.Zoom);
        if (metadata.IsMoved && (camera.Remove(Tag.SubjectArea) | camera.Remove(Tag.SubjectLocation)))
        {
            warnings.Add("the subject's place in EXIF is in the input's pixels, and is left out");
        }
    }
}
