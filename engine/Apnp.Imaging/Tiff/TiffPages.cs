using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>Finds the pages that are the picture, among thumbnails, pyramid levels and masks.</summary>
internal static class TiffPages
{
    /// <summary>Bits of NewSubfileType.</summary>
    private const int ReducedBit = 1;
    private const int MaskBit = 4;

    /// <summary>Each plane takes memory for its tags, however small it is.</summary>
    private const int MaxPlanes = 1 << 20;

    /// <summary>Returns at least one page. All have the same size and type.</summary>
    public static List<TiffPage> Choose(TiffDirectoryReader reader, List<TiffDirectory> chain, List<string> warnings)
    {
        List<TiffDirectory> all = [.. chain.SelectMany(page => reader.ReadSubIfds(page).Prepend(page))];
        if (all.Exists(IsRaw))
        {
            throw Refusal.Raw();
        }

        // What a broken chain leads to may look like a directory, and be no page.
        var pictures = all.FindAll(page => page.Has(Tag.ImageWidth) && page.Has(Tag.ImageLength));
        if (pictures.Count == 0)
        {
            throw Refusal.Damaged("its TIFF directory gives no size");
        }

        var unmarked = pictures.FindAll(page => !IsMarkedAside(page));
        var candidates = unmarked.Count > 0 ? unmarked : pictures;
        if (pictures.Count > candidates.Count)
        {
            warnings.Add(
                $"thumbnails, pyramid levels and masks are left out: {pictures.Count - candidates.Count} in all"
            );
        }

        var chosen = WithoutUnmarkedLevels(candidates, warnings);
        if (reader.IsChainBroken || pictures.Count < all.Count)
        {
            warnings.Add($"the file's list of pages breaks off, so any after the first {chosen.Count} are missing");
        }

        var pages = chosen.ConvertAll(tags => new TiffPage(tags));
        var odd = pages.FindIndex(page => LayoutOf(page) != LayoutOf(pages[0]));
        if (odd >= 0)
        {
            throw new InvalidPictureException(
                $"page {odd + 1} differs from the first in size or depth; save the pages as separate files"
            );
        }

        return pages;
    }

    /// <summary>
    /// ImageJ past 4 GB, tifffile when asked, and MetaMorph always, describe one page and let the other planes follow
    /// its pixels. Returns a page for each plane.
    /// </summary>
    public static List<TiffPage> Unstack(TiffPage page, Stream file, List<string> warnings)
    {
        var metaMorph = page.Tags.Find(Tag.MetaMorphPlanes)?.Count;
        var planes = metaMorph ?? ImageJ.Planes(page.Tags) ?? ShapeDescription.TruncatedPlanes(page) ?? 1;
        if (planes <= 1)
        {
            return [page];
        }

        // A program that saves one page of a stack may copy the stack's description with it.
        var start = page.Offsets[0];
        var room = (page.Tags.Offset > start ? page.Tags.Offset : file.Length) - start;
        var isContiguous = page.Compression == Compression.None && !page.IsTiled;
        if (metaMorph is null && (!isContiguous || room < 2 * page.Length))
        {
            warnings.Add($"its description speaks of {planes} planes, and is left out: the file holds only one");
            page.Tags.Remove(Tag.ImageDescription);
            return [page];
        }

        if (!isContiguous)
        {
            throw Refusal.Unsupported(
                "is a compressed MetaMorph stack",
                "save it as a TIFF first, for example with Fiji"
            );
        }

        if (planes > MaxPlanes)
        {
            throw new InvalidPictureException($"its {planes} planes are past the limit of {MaxPlanes}; split it");
        }

        if ((double)planes * page.Length > file.Length || !file.Holds(start, planes * page.Length))
        {
            throw Refusal.Damaged($"the file ends before the last of its {planes} planes");
        }

        var laterTags = new TiffDirectory(page.Tags.Entries.Where(entry => TagRules.IsForEveryPlane(entry.Tag)));
        TiffPage Later(int plane) =>
            page with
            {
                Tags = laterTags,
                Offsets = Array.ConvertAll(page.Offsets, offset => offset + plane * page.Length),
            };

        return [page, .. Enumerable.Range(1, planes - 1).Select(Later)];
    }

    /// <summary>
    /// Slide scanners do not mark a pyramid's levels. Those follow the full pages, with no more of any one size. Other
    /// small pages are pictures of their own.
    /// </summary>
    private static List<TiffDirectory> WithoutUnmarkedLevels(List<TiffDirectory> pages, List<string> warnings)
    {
        var largest = pages.MaxBy(page => Size(page).Width * Size(page).Height)!;
        var full = pages.FindAll(page => !IsSmallerCopy(page, largest));
        var levels = pages.Except(full).CountBy(Size).ToList();
        var isPyramid = levels.Count > 0 && pages[0] == full[0] && levels.All(level => level.Value <= full.Count);
        if (!isPyramid || OmeXml.ImageSizes(pages[0]).Intersect(levels.Select(level => level.Key)).Any())
        {
            return pages;
        }

        var smallest = levels.Min(level => level.Key);
        warnings.Add(
            "smaller pages are taken for a pyramid's levels, though not marked so, and are left out: "
                + $"{pages.Count - full.Count} in all, down to {smallest.Width} × {smallest.Height}"
        );
        return full;
    }

    private static (int, int, int, SampleType, Photometric, int?, bool) LayoutOf(TiffPage page) =>
        (
            page.Width,
            page.Height,
            page.Samples,
            page.Type,
            page.StartsWithRgb ? Photometric.Rgb : page.Photometric,
            page.AlphaSample,
            page.IsPremultiplied
        );

    private static bool IsRaw(TiffDirectory page) =>
        page.Has(Tag.DngVersion)
        || (Photometric?)page.Integer(Tag.Photometric) is Photometric.ColourFilterArray or Photometric.LinearRaw;

    private static bool IsMarkedAside(TiffDirectory page) =>
        ((page.Integer(Tag.NewSubfileType) ?? 0) & (ReducedBit | MaskBit)) != 0 || page.Integer(Tag.SubfileType) == 2;

    /// <summary>At most about half the size, and of the same shape but for rounding.</summary>
    private static bool IsSmallerCopy(TiffDirectory page, TiffDirectory largest)
    {
        var (width, height) = Size(page);
        var full = Size(largest);
        var isSmaller = width < full.Width && width <= full.Width / 2 + 1 && height <= full.Height / 2 + 1;
        return isSmaller && Math.Abs(width * full.Height - height * full.Width) <= full.Width + full.Height;
    }

    private static (double Width, double Height) Size(TiffDirectory page) =>
        (page.Integer(Tag.ImageWidth) ?? 0, page.Integer(Tag.ImageLength) ?? 0);
}
