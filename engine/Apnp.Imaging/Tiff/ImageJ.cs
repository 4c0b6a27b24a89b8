using System.Globalization;
using System.Text.RegularExpressions;
using Apnp.Images;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>ImageJ's description, which is lines of key=value, and its tag of LUTs, labels and selections.</summary>
internal static partial class ImageJ
{
    /// <summary>The types of block that hold coordinates, "roi " and "over", as numbers.</summary>
    private const ulong Selection = 0x726F6920;
    private const ulong Overlay = 0x6F766572;

    public static bool IsDescription(string text) => text.StartsWith("ImageJ=", StringComparison.Ordinal);

    public static bool Wrote(TiffDirectory tags) => IsDescription(tags.Find(Tag.ImageDescription)?.Text ?? "");

    public static bool HasUnit(TiffDirectory tags) =>
        Wrote(tags) && tags.Find(Tag.ImageDescription)!.Text.Contains("\nunit=", StringComparison.Ordinal);

    public static int? Planes(TiffDirectory tags) =>
        Wrote(tags) ? Count(tags.Find(Tag.ImageDescription)!.Text, "images") : null;

    /// <summary>ImageJ's channels run fastest, and its frames slowest.</summary>
    public static StackAxes AxesOf(string text) =>
        StackAxes.Of(
            "TZC",
            Array.ConvertAll(["frames", "slices", "channels"], key => Math.Max(Count(text, key) ?? 1, 1))
        );

    /// <summary>
    /// The size of a voxel, or null if it is not calibrated. The resolution is in pixels to the unit.
    /// </summary>
    public static Microscope? OpticsOf(TiffDirectory tags)
    {
        var text = tags.Find(Tag.ImageDescription)!.Text;
        var unit = Value(text, "unit");
        var isSquare = Math.Abs(tags.Number(Tag.XResolution) / tags.Number(Tag.YResolution) - 1 ?? 1) < 0.01;
        double.TryParse(Value(text, "spacing"), NumberStyles.Float, CultureInfo.InvariantCulture, out var spacing);
        var optics = new Microscope
        {
            PixelSize = isSquare ? LengthUnits.InNanometres(1 / tags.Number(Tag.XResolution), unit) : null,
            PlaneSpacing = LengthUnits.InNanometres(Math.Abs(spacing), Value(text, "zunit") ?? unit),
        };
        return optics == new Microscope() ? null : optics;
    }

    /// <summary>The origin is in pixels. The pixel size is in the resolution tags, and follows with them.</summary>
    public static string Update(string text, PictureMetadata metadata, List<string> warnings)
    {
        if (metadata.IsTurned && Origin().IsMatch(text))
        {
            warnings.Add("the picture was turned upright, so ImageJ's origin no longer holds, and is left out");
            return string.Join('\n', text.Split('\n').Where(line => !Origin().IsMatch(line)));
        }

        var resampling = metadata.Resampling;
        string Moved(Match origin)
        {
            var isNumber = double.TryParse(
                origin.Value,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out var value
            );
            return isNumber ? resampling.Map(value, first: 0.5).ToString(CultureInfo.InvariantCulture) : origin.Value;
        }

        return resampling.IsNone ? text : Origin().Replace(text, Moved);
    }

    /// <summary>
    /// Removes selections and overlays, and says whether there were any. The tag is a header and then blocks, whose
    /// lengths another tag gives. The header is "IJIJ", and then a type and a count for each run of blocks.
    /// </summary>
    public static bool RemoveDrawings(TiffDirectory tags, bool isBigEndian)
    {
        var data = tags.Find(Tag.ImageJMetadata)?.Data ?? [];
        var lengths = Array.ConvertAll(tags.Numbers(Tag.ImageJByteCounts), int.CreateSaturating);
        if (lengths is not [>= 4, ..] || lengths.Min() < 0 || lengths.Sum(length => (long)length) > data.Length)
        {
            return false;
        }

        List<byte> header = [.. data[..4]];
        List<byte[]> blocks = [];
        var hasDrawings = false;
        var position = lengths[0];
        var next = 1;
        foreach (var run in data[4..lengths[0]].Chunk(8).Where(run => run.Length == 8))
        {
            var isDrawing = Bytes.Read(run.AsSpan(0, 4), isBigEndian) is Selection or Overlay;
            var count = (int)Math.Min(Bytes.Read(run.AsSpan(4), isBigEndian), (ulong)(lengths.Length - next));
            hasDrawings |= isDrawing;
            header.AddRange(isDrawing ? [] : run);
            foreach (var length in lengths.AsSpan(next, count))
            {
                blocks.AddRange(isDrawing ? [] : [data[position..(position + length)]]);
                position += length;
            }

            next += count;
        }

        if (hasDrawings)
        {
            Replace(tags, [.. header], blocks);
        }

        return hasDrawings;
    }

    private static void Replace(TiffDirectory tags, byte[] header, List<byte[]> blocks)
    {
        tags.Remove(Tag.ImageJMetadata);
        tags.Remove(Tag.ImageJByteCounts);
        if (blocks.Count > 0)
        {
            byte[][] parts = [header, .. blocks];
            tags.Set(new TiffEntry(Tag.ImageJMetadata, FieldType.Byte, [.. parts.SelectMany(part => part)]));
            tags.Set(
                TiffEntry.Of(Tag.ImageJByteCounts, FieldType.Long, [.. parts.Select(part => (double)part.Length)])
            );
        }
    }

    private static int? Count(string text, string key) =>
        int.TryParse(Value(text, key), CultureInfo.InvariantCulture, out var count) ? count : null;

    private static string? Value(string text, string key) =>
        Array.Find(text.Split('\n'), line => line.StartsWith(key + "=", StringComparison.Ordinal))?[(key.Length + 1)..];

    [GeneratedRegex("(?<=^[xy]origin=).+$", RegexOptions.Multiline)]
    private static partial Regex Origin();
}
