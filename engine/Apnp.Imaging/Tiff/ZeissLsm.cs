using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Puts right the tags in which Zeiss's LSM departs from TIFF. Only the first page says that it is LSM.
/// </summary>
internal static class ZeissLsm
{
    public static void Mend(List<TiffDirectory> chain, Stream file)
    {
        if (!chain[0].Has(Tag.ZeissLsmInfo))
        {
            return;
        }

        foreach (var page in chain)
        {
            MendDepths(page, file);
            MendLengths(page, file);
        }
    }

    /// <summary>
    /// Two depths fit in their entry, yet old writers put an offset there. Others get the second wrong.
    /// </summary>
    private static void MendDepths(TiffDirectory page, Stream file)
    {
        if (
            page.Integer(Tag.SamplesPerPixel) != 2
            || page.Numbers(Tag.BitsPerSample) is not [var first, var second, ..]
        )
        {
            return;
        }

        var offset = (long)(first + second * (ushort.MaxValue + 1));
        var stored = first != second && file.Holds(offset, 4) ? file.ReadAt(offset, 4) : [];
        var depth = stored is [8 or 16 or 32, 0, _, 0] && stored[0] == stored[2] ? stored[0] : first;
        page.SetShorts(Tag.BitsPerSample, depth, depth);
    }

    /// <summary>
    /// A compressed strip is given its uncompressed length. LZW may be longer than that, but not by as much again, and
    /// its decoder stops by itself.
    /// </summary>
    private static void MendLengths(TiffDirectory page, Stream file)
    {
        if ((Compression?)page.Integer(Tag.Compression) is null or Compression.None)
        {
            return;
        }

        // A strip that starts past the end keeps a byte, so that it is found to be missing.
        double Length(double offset, double stated) => Math.Min(2 * stated, Math.Max(file.Length - offset, 1));

        var lengths = page.Numbers(Tag.StripOffsets).Zip(page.Numbers(Tag.StripByteCounts), Length);
        page.Set(TiffEntry.Of(Tag.StripByteCounts, FieldType.Long, [.. lengths]));
    }
}
