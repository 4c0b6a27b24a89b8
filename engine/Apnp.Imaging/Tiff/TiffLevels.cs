using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>Maps from a page's stored numbers to levels of light, for pages in which the two differ.</summary>
internal static class TiffLevels
{
    /// <summary>A display LUT is a ramp. A picture's palette jumps by far more than this from entry to entry.</summary>
    private const double RoughestLutStep = 8 * 257;

    /// <summary>
    /// A float holds integers of this many bits exactly. Turning deeper ones round would lose the small ones.
    /// </summary>
    private const int MostBitsInverted = 24;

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
        if (page.Type is not { IsUnsigned: true, Bits: <= 16 } || map.Length != 3 << page.Type.Bits)
        {
            throw Refusal.Damaged("its palette is missing or of the wrong size");
        }

        // Entries have 16 bits, but some programs write 8-bit values there.
        var needsNarrowing = page.Type.Bits <= 8 && map.Max() > byte.MaxValue;
        return [.. map.Select(level => needsNarrowing ? Math.Floor(level / 256) : level).Chunk(map.Length / 3)];
    }

    /// <summary>Whether a MinIsWhite page is turned round in memory, so that its samples are light.</summary>
    public static bool IsInverted(TiffPage page) =>
        page is { Photometric: Photometric.MinIsWhite, Type: { IsUnsigned: true, Bits: <= MostBitsInverted } };

    /// <summary>Whether a MinIsWhite page stays a negative in memory, which only a TIFF can mark.</summary>
    public static bool StaysNegative(TiffPage page) => page.Photometric == Photometric.MinIsWhite && !IsInverted(page);

    /// <summary>
    /// Turns MinIsWhite round, and stretches depths under 8 bits to bytes. Null if neither is needed.
    /// </summary>
    public static Func<double, double>? Values(TiffPage page)
    {
        var most = page.Type.Most;
        var top = Math.Max(most, byte.MaxValue);
        if (IsInverted(page))
        {
            return stored => (most - stored) * top / most;
        }

        return page.Type is { IsUnsigned: true, Bits: < 8 } ? stored => stored * top / most : null;
    }

    /// <summary>Stretches packed alpha, so that the top of its new type is opaque.</summary>
    public static Func<double, double>? Alpha(TiffPage page)
    {
        var gain = page.Type.Padded.Most / page.Type.Most;

        // The nearest float to the top of 32 bits is past it.
        var top = page.Type.Bits > 16 ? float.BitDecrement((float)page.Type.Padded.Most) : page.Type.Padded.Most;
        return page.Type.IsUnsigned && gain > 1 ? stored => Math.Min(stored * gain, top) : null;
    }
}
