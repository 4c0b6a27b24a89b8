using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// One page as a TIFF of its own, with only the tags that decompressing needs. A library that is given this cannot
/// stumble on a maker's tags, and leaves orientation, palettes and alpha alone.
/// </summary>
internal static class TiffExcerpt
{
    private static readonly Tag[] CodecTags =
    [
        Tag.FillOrder,
        Tag.Predictor,
        Tag.T4Options,
        Tag.T6Options,
        Tag.JpegTables,
        Tag.YCbCrCoefficients,
        Tag.YCbCrSubSampling,
        Tag.YCbCrPositioning,
        Tag.ReferenceBlackWhite,
    ];

    public static byte[] Of(TiffPage page, Stream file, bool isBigEndian)
    {
        var dialect = new TiffDialect(isBigEndian, IsBig: false);
        var lengths = Lengths(page, file);
        var offsets = new double[lengths.Length];
        double end = dialect.HeaderSize;
        for (var index = 0; index < lengths.Length; index++)
        {
            offsets[index] = lengths[index] == 0 ? 0 : end;
            end += lengths[index];
        }

        // Segments may share their bytes, but not to be larger than the file and the pixels together.
        if (end > file.Length + 2.0 * page.SegmentCount * page.SegmentRowLength * page.SegmentHeight)
        {
            throw Refusal.Damaged("its strips or tiles overlap");
        }

        if (end > Array.MaxLength * 0.9)
        {
            throw Refusal.Unsupported("has a compressed page of about 2 GB or more", "save it uncompressed");
        }

        var tags = Describe(page);
        tags.Set(TiffEntry.Of(page.IsTiled ? Tag.TileOffsets : Tag.StripOffsets, FieldType.Long, offsets));
        tags.Set(TiffEntry.Of(page.IsTiled ? Tag.TileByteCounts : Tag.StripByteCounts, FieldType.Long, lengths));
        using var excerpt = new MemoryStream();
        void CopySegments()
        {
            foreach (var (offset, length) in page.Offsets.Zip(lengths))
            {
                excerpt.Write(file.ReadAt(offset, (long)length));
            }
        }

        new TiffDirectoryWriter(dialect).Write(excerpt, (long)end - dialect.HeaderSize, CopySegments, [tags]);
        return excerpt.ToArray();
    }

    /// <summary>Old programs give no length for a page of one strip.</summary>
    private static double[] Lengths(TiffPage page, Stream file)
    {
        var lengths = page is { SegmentCount: 1, Lengths: [] } ? [file.Length - page.Offsets[0]] : page.Lengths;
        if (lengths.Length < page.SegmentCount)
        {
            throw Refusal.Damaged("the lengths of its strips or tiles are missing");
        }

        lengths = lengths[..(int)page.SegmentCount];
        if (!page.Offsets.Zip(lengths, file.Holds).All(isInside => isInside))
        {
            throw Refusal.EndsEarly();
        }

        return Array.ConvertAll(lengths, length => (double)length);
    }

    private static TiffDirectory Describe(TiffPage page)
    {
        var tags = new TiffDirectory(CodecTags.Select(page.Tags.Find).OfType<TiffEntry>());
        if (LibTiffCodec.LeavesDifferences(page))
        {
            tags.Remove(Tag.Predictor);
        }

        var photometric = page.StartsWithRgb ? page.Photometric : Photometric.MinIsBlack;
        TiffLayout.Describe(tags, page.Width, page.Height, page.Samples, page.Type, page.IsPlanar);
        tags.SetShorts(Tag.Compression, (int)page.Compression);
        tags.SetShorts(Tag.Photometric, (int)photometric);

        // libvips would divide by an alpha that is marked as premultiplied.
        var extras = page.Extras.Select(kind => kind == ExtraSample.PremultipliedAlpha ? ExtraSample.Alpha : kind);
        TiffLayout.DescribeExtras(tags, extras);
        if (page.IsTiled)
        {
            tags.SetLong(Tag.TileWidth, page.SegmentWidth);
        }

        tags.SetLong(page.IsTiled ? Tag.TileLength : Tag.RowsPerStrip, page.SegmentHeight);
        return tags;
    }
}
