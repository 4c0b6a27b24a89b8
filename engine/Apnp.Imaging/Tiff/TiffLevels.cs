using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>Tables from a page's stored numbers to levels of light, for pages in which the two differ.</summary>
internal static class TiffLevels
{
    /// <summary>A display LUT is a ramp. A picture's palette jumps by far more than this from entry to entry.</summary>
    private const double RoughestLutStep = 8 * 257;

    /// <summary>
    /// Microscopists' programs save measurements under their display LUT as a palette. Its indices are the data.
    /// </summary>
    public static bool HasDisplayLut(TiffPage page)
    {
        var isFromMicroscope =
            ImageJ.Wrote(page.Tags)
            || OmeXml.Describes(page.Tags)
            || page.Tags.Has(Tag.ZeissLsmInfo)
            || page.Tags.Has(Tag.MetaMorphPlanes);
        var isWhole = page.Type == SampleType.Byte || page.Type == SampleType.Word;
        if (page.Photometric != Photometric.Palette || !isWhole || !isFromMicroscope)
        {
            return false;
        }

        var map = page.Tags.Numbers(Tag.ColorMap);
        return map.Length > 1 && map.Zip(map.Skip(1), (a, b) => Math.Abs(a - b)).Average() < RoughestLutStep;
    }

    /// <summary>
    /// Tables for red, green and blue. They are of bytes, unless the entries need more and the indices have it.
    /// </summary>
    public static double[][] Palette(TiffPage page)
    {
        var map = page.Tags.Numbers(Tag.ColorMap);
        if (!CanLookUp(page) || map.Length != 3 << page.Type.Bits)
        {
            throw Refusal.Damaged("its palette is missing or of the wrong size");
        }

        // Entries have 16 bits, but some programs write 8-bit values there.
        var needsNarrowing = page.Type.Bits <= 8 && map.Max() > byte.MaxValue;
        return [.. map.Select(level => needsNarrowing ? Math.Floor(level / 256) : level).Chunk(map.Length / 3)];
    }

    /// <summary>
    /// Turns MinIsWhite round, and stretches depths under 8 bits to bytes. Null if neither is needed.
    /// </summary>
    public static double[]? Values(TiffPage page)
    {
        var isInverted = page.Photometric == Photometric.MinIsWhite;
        if (!CanLookUp(page) || (page.Type.Bits >= 8 && !isInverted))
        {
            return null;
        }

        var table = Ramp(page.Type, top: Math.Max(page.Type.Most, byte.MaxValue));
        return isInverted ? [.. Enumerable.Reverse(table)] : table;
    }

    /// <summary>Stretches packed alpha, so that the top of its new type is opaque.</summary>
    public static double[]? Alpha(TiffPage page) =>
        CanLookUp(page) && page.Type != page.Type.Padded ? Ramp(page.Type, page.Type.Padded.Most) : null;

    public static bool CanLookUp(TiffPage page) => page.Type is { IsUnsigned: true, Bits: <= 16 };

    private static double[] Ramp(SampleType type, double top) =>
        [.. Enumerable.Range(0, 1 << type.Bits).Select(stored => stored * top / type.Most)];
}
