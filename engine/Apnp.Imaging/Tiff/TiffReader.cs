using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>Reads a TIFF. Its tags are read and checked first, and decide how its pixels are decoded.</summary>
internal static class TiffReader
{
    public static Picture Read(Stream file, int scale, Spooling? spooling)
    {
        if (IsCanonRaw(file))
        {
            throw Refusal.Raw();
        }

        List<string> warnings = [];
        var reader = new TiffDirectoryReader(file);
        var chain = reader.ReadChain();
        ZeissLsm.Mend(chain, file);
        var pages = TiffPages.Choose(reader, chain, warnings);
        var keepsNumbering = pages.Zip(chain, (page, tags) => page.Tags == tags).All(isInPlace => isInPlace);
        var orientations = pages.Select(page => page.Tags.Integer(Tag.Orientation) ?? 1).Distinct().ToList();
        if (pages.Count == 1)
        {
            pages = TiffPages.Unstack(pages[0], file, warnings);
        }

        pages.ForEach(page => TiffDecoder.CheckPresent(file, page));
        var raster = new TiffRaster(pages, scale, spooling);
        var first = pages[0];
        if (reader.Unreadable.Count > 0)
        {
            warnings.Add($"tags that are damaged are left out: {string.Join(", ", reader.Unreadable)}");
        }

        if (first.HasSeveralAlphas)
        {
            warnings.Add("only the first alpha channel stays one; the others are restored as ordinary channels");
        }

        var native = new TiffMetadata(reader.Dialect, first, pages.ConvertAll(page => page.Tags))
        {
            PlanesPerPage = raster.PlanesPerPage,
            UsedPalette = raster.UsesPalette,
            KeepsNumbering = keepsNumbering,
            Orientation = orientations is [var shared] ? shared : null,
        };
        var picture = raster.Read(file, reader.Dialect.IsBigEndian) with
        {
            Metadata = SharedTags.Read(first.Tags) with { Native = native },
            CompressionNoise = CompressionNoise(first, file),
            Axes = TiffDescription.AxesOf(first, pages.Count).WithChannelsInEachPage(raster.PlanesPerPage),
            Optics = TiffDescription.OpticsOf(first.Tags),
            IsFromInstrument = OmeXml.Describes(first.Tags),
            Warnings = warnings,
        };
        return VipsPixels.Upright(picture, native.Orientation ?? 1);
    }

    /// <summary>A CR2 file starts as a TIFF of its preview, and says what it is just after the header.</summary>
    private static bool IsCanonRaw(Stream file) => file.Holds(8, 4) && file.ReadAt(8, 4).SequenceEqual("CR\x02\0"u8);

    /// <summary>JPEG's tables are in a tag of their own, or else at the start of each segment.</summary>
    private static float CompressionNoise(TiffPage page, Stream file)
    {
        const int LongestHeader = 4096;
        if (page.Compression != Compression.Jpeg)
        {
            return 0;
        }

        var start = page.Offsets[0];
        var tables = page.Tags.Find(Tag.JpegTables)?.Data
            ?? file.ReadAt(start, Math.Min(LongestHeader, file.Length - start));
        return JpegNoise.Of(JpegSegment.HeaderOf(tables));
    }
}
