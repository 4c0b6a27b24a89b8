namespace Apnp.Imaging.Tiff;

/// <summary>Which of a page's tags may go on to its restored page.</summary>
internal static class TagRules
{
    /// <summary>Numbers from here on belong to makers and programs, and not to the standard.</summary>
    private const int FirstPrivate = 32768;

    /// <summary>
    /// Tags that describe how the input's pixels were stored, or their range. They are written anew or not at all.
    /// </summary>
    public static bool IsStructural(Tag tag) =>
        (int)tag
            is (>= 254 and <= 266) // the kind of page, its size, depth, compression and fill order
                or (>= 273 and <= 281) // strips, orientation, and the least and greatest sample
                or 284 // planar configuration
                or (>= 288 and <= 293) // free space, grey response, and fax options
                or 317 // predictor
                or (>= 322 and <= 330) // tiles, fax errors and sub-directories
                or (>= 338 and <= 347) // extra samples, the samples' format and range, and JPEG tables
                or (>= 512 and <= 532) // old-style JPEG, and YCbCr
                or (>= 32995 and <= 32998); // Silicon Graphics' forms of the above

    /// <summary>Tags that each plane of a stack needs, where the file had one directory for them all.</summary>
    public static bool IsForEveryPlane(Tag tag) =>
        tag is Tag.FillOrder or Tag.ColorMap or Tag.XResolution or Tag.YResolution or Tag.ResolutionUnit;

    /// <summary>Whether a tag may hold offsets into the input, or pixels of its own, and so cannot be copied.</summary>
    public static bool IsTiedToInput(TiffEntry entry)
    {
        if (entry.Child is not null)
        {
            return false;
        }

        var isOpaque = entry.Type is FieldType.Byte or FieldType.Undefined or FieldType.Long or FieldType.Long8;
        return entry.Type is FieldType.Directory or FieldType.Directory8
            || (int)entry.Tag is >= 33628 and <= 33631 // MetaMorph's, whose counts are not their lengths
            || entry.Tag is Tag.ZeissLsmInfo or Tag.PhotoshopLayers or Tag.MakerNote
            || (isOpaque && IsUnknownPrivate(entry.Tag));
    }

    public static bool IsUnknownPrivate(Tag tag) => (int)tag >= FirstPrivate && !Enum.IsDefined(tag);
}
