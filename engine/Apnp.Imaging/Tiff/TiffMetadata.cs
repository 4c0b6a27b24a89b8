namespace Apnp.Imaging.Tiff;

/// <summary>The tags of each page that was read, with the first page's layout, which the result takes over.</summary>
internal sealed record TiffMetadata(TiffDialect Dialect, TiffPage First, List<TiffDirectory> Pages) : INativeMetadata
{
    /// <summary>How many of the picture's pages are the channels of one page of the file.</summary>
    public int PlanesPerPage { get; init; } = 1;

    /// <summary>Whether the picture holds a palette's colours in place of its indices.</summary>
    public bool UsedPalette { get; init; }

    /// <summary>Whether each page has the number that it had in the file, which OME-XML refers to.</summary>
    public bool KeepsNumbering { get; init; }

    /// <summary>The orientation that was applied. Null where the pages' differ, and each keeps its own tag.</summary>
    public int? Orientation { get; init; }

    public PictureFormat? Format => PictureFormat.Tiff;

    public IEnumerable<string> Names =>
        Pages
            .SelectMany(page => page.Entries)
            .Where(entry => !TagRules.IsStructural(entry.Tag) && !(entry.Tag == Tag.ColorMap && UsedPalette))
            .Select(NameOf)
            .Append(
                TiffLevels.StaysNegative(First)
                    ? "the mark that zero is white, so the result looks like a negative"
                    : null
            )
            .OfType<string>()
            .Distinct();

    /// <summary>Null for what another format takes over, or has no use for.</summary>
    private string? NameOf(TiffEntry entry) =>
        entry.Tag switch
        {
            Tag.ImageDescription => TiffDescription.NameOf(entry),
            Tag.Exif when entry.Child!.Has(Tag.MakerNote) => ExifTags.MakerNoteName,
            Tag.ColorMap => "the display LUT",
            Tag.ImageJMetadata or Tag.ImageJByteCounts => "ImageJ's LUTs and labels",
            Tag.ModelPixelScale or Tag.ModelTiepoint or Tag.ModelTransformation => "the GeoTIFF tags",
            Tag.GeoKeyDirectory or Tag.GeoDoubleParams or Tag.GeoAsciiParams => "the GeoTIFF tags",
            Tag.XResolution when SharedTags.HasBareResolution(First.Tags) => "the pixel size",
            Tag.PageNumber => null,
            _ => SharedTags.Covers(entry.Tag) ? null : $"TIFF tag {entry.Tag}",
        };
}
