using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Fits;

/// <summary>
/// A header and the place of its data. A FITS file is a primary unit, and then any number of extensions.
/// </summary>
internal sealed record FitsUnit(FitsHeader Header, long Start, long DataStart, long[] Axes, int Bitpix)
{
    private const int MostAxes = 999;

    public bool IsImage =>
        (Start == 0 || Header.Text("XTENSION") == "IMAGE") && Axes.Length >= 2 && Axes.All(length => length > 0);

    /// <summary>In doubles, which a wrong header cannot overflow.</summary>
    public double DataLength
    {
        get
        {
            // Random groups, an old form of table, mark themselves with a first axis of 0.
            var axes = Header.Text("GROUPS") == "T" && Axes is [0, .. var rest] ? rest : Axes;
            var values = axes.Length == 0 ? 0 : axes.Aggregate(1.0, (product, length) => product * length);
            var groups = Math.Max(Header.Integer("GCOUNT") ?? 1, 1);
            var heap = Math.Max(Header.Integer("PCOUNT") ?? 0, 0);
            return Math.Abs(Bitpix) / 8.0 * groups * (heap + values);
        }
    }

    /// <summary>Where the next unit starts. Many programs leave out the padding after the last.</summary>
    public long End(Stream file) =>
        DataLength < file.Length ? Math.Min(DataStart + FitsHeader.Padded((long)DataLength), file.Length) : file.Length;

    public static List<FitsUnit> AllOf(Stream file)
    {
        List<FitsUnit> units = [Read(file, 0)];
        for (var next = units[0].End(file); IsExtension(file, next); next = units[^1].End(file))
        {
            units.Add(Read(file, next));
        }

        return units;
    }

    private static bool IsExtension(Stream file, long start) =>
        file.Holds(start, FitsHeader.BlockLength) && file.ReadAt(start, 8).SequenceEqual("XTENSION"u8);

    private static FitsUnit Read(Stream file, long start)
    {
        file.Position = start;
        var header = FitsHeader.Read(file);
        long Required(string keyword, Func<long, bool> isValid)
        {
            if (header.Integer(keyword) is not { } value || !isValid(value))
            {
                throw Refusal.Damaged($"its FITS header has no valid {keyword}");
            }

            return value;
        }

        var bitpix = (int)Required("BITPIX", bits => bits is 8 or 16 or 32 or 64 or -32 or -64);
        var count = (int)Required("NAXIS", axes => axes is >= 0 and <= MostAxes);
        long[] axes = [.. Enumerable.Range(1, count).Select(axis => Required($"NAXIS{axis}", length => length >= 0))];
        return new FitsUnit(header, start, file.Position, axes, bitpix);
    }
}
