using Apnp.Imaging.Tiff;

namespace Apnp.Imaging.Formats;

/// <summary>
/// libvips gives every picture a resolution, and reads a bare ratio as one. This keeps only a stated one.
/// </summary>
internal static class StatedResolution
{
    /// <param name="metadata">As libvips read it.</param>
    /// <param name="hasUnit">Whether the format's own header gives a resolution with a unit of length.</param>
    /// <param name="warnings">Told of a ratio that is lost.</param>
    public static PictureMetadata Only(PictureMetadata metadata, bool hasUnit, List<string> warnings)
    {
        if (hasUnit || IsInExif(metadata.Exif))
        {
            return metadata;
        }

        if (metadata.Resolution is var (x, y) && x != y)
        {
            warnings.Add("the file says that its pixels are not square but gives them no size, and that is left out");
        }

        return metadata with
        {
            Resolution = null,
        };
    }

    private static bool IsInExif(byte[]? block) =>
        block is not null
        && TiffDirectoryReader.TryReadFirst(block, out _) is { } tags
        && tags.Number(Tag.XResolution) > 0
        && (ResolutionUnit?)tags.Integer(Tag.ResolutionUnit) != ResolutionUnit.None;
}
