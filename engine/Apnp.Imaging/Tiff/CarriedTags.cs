using Apnp.Imaging.Formats;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// The tags of each page of a result, beside those of its layout: each is still true, or has a warning.
/// </summary>
internal static class CarriedTags
{
    public static List<TiffDirectory> For(Picture picture, List<string> warnings)
    {
        var pages = picture.Metadata.Native is TiffMetadata source
            ? source.Pages.ConvertAll(page => FromTiff(page, source, picture, warnings))
            : FromAnotherFormat(picture, warnings);

        var tied = pages.SelectMany(page => page.Entries).Where(TagRules.IsTiedToInput).Select(entry => entry.Tag);
        Warn(warnings, "tags that may point into the input file are left out", tied);
        foreach (var page in pages)
        {
            page.Entries.RemoveAll(TagRules.IsTiedToInput);
            ExifTags.Update(page, picture, warnings);
        }

        if (picture.Metadata.IsMoved)
        {
            var unknown = pages
                .SelectMany(page => page.Entries)
                .Select(entry => entry.Tag)
                .Where(TagRules.IsUnknownPrivate);
            Warn(warnings, "private tags are copied as they were, so any size in them is the input's", unknown);
        }

        return pages;
    }

    private static List<TiffDirectory> FromAnotherFormat(Picture picture, List<string> warnings)
    {
        var first = SharedTags.Write(picture.Metadata, warnings);
        var repeated = first.Entries.FindAll(entry =>
            TagRules.IsForEveryPlane(entry.Tag) || entry.Tag == Tag.IccProfile
        );
        return [first, .. Enumerable.Range(1, picture.Pages - 1).Select(_ => new TiffDirectory(repeated))];
    }

    private static TiffDirectory FromTiff(
        TiffDirectory page,
        TiffMetadata source,
        Picture picture,
        List<string> warnings
    )
    {
        var metadata = picture.Metadata;
        TiffEntry? Updated(TiffEntry entry) =>
            entry.Tag switch
            {
                Tag.ImageDescription => TiffDescription.Update(entry, source, picture, warnings),
                Tag.Orientation when source.Orientation is null => entry,
                Tag.ColorMap when source.UsedPalette => null,
                Tag.Xmp when metadata.IsMoved => new(
                    Tag.Xmp,
                    FieldType.Byte,
                    XmpGeometry.Follow(entry.Data, metadata, warnings)!
                ),
                _ => TagRules.IsStructural(entry.Tag) ? null : entry,
            };

        var tags = new TiffDirectory(page.Entries.Select(Updated).OfType<TiffEntry>());
        if (metadata.IsTransposed)
        {
            tags.Exchange(Tag.XResolution, Tag.YResolution);
        }

        if (SharedTags.HasPixelSize(tags, source.First.Tags))
        {
            tags.Multiply(Tag.XResolution, metadata.Resampling.Zoom);
            tags.Multiply(Tag.YResolution, metadata.Resampling.Zoom);
        }

        GeoTags.Update(tags, metadata.Resampling, warnings);
        Tag[] position = [Tag.ModelTiepoint, Tag.ModelTransformation, Tag.ModelPixelScale, Tag.RpcCoefficients];
        if (metadata.IsTurned && tags.Entries.RemoveAll(entry => position.Contains(entry.Tag)) > 0)
        {
            warnings.Add("the picture was turned upright, so its GeoTIFF position no longer holds, and is left out");
        }

        if (metadata.IsMoved && ImageJ.RemoveDrawings(tags, source.Dialect.IsBigEndian))
        {
            warnings.Add("ImageJ's selections and overlays are in the input's pixels, and are left out");
        }

        return tags;
    }

    private static void Warn(List<string> warnings, string problem, IEnumerable<Tag> tags)
    {
        var names = string.Join(", ", tags.Distinct());
        if (names.Length > 0)
        {
            warnings.Add($"{problem}: {names}");
        }
    }
}
