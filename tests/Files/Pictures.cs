using System.IO.Hashing;
using System.Text;
using Apnp.Imaging;
using Apnp.Imaging.Formats;
using Apnp.Imaging.Tiff;
using NetVips;

namespace Apnp.Tests.Files;

/// <summary>Small files, made in memory, for tests of reading and writing that need no restoration.</summary>
internal static class Pictures
{
    /// <summary>No two neighbours and no two channels are alike, so that any mix-up shows.</summary>
    public static Picture Pattern(int width, int height, int channels = 1)
    {
        var samples = Enumerable.Range(0, width * height * channels).Select(index => (byte)(index * 37 % 251));
        return new Picture(width, height, channels, samples.ToArray());
    }

    public static Image ToVips(Picture picture)
    {
        using var scope = new ImageScope();
        return VipsPixels.ToImage(picture, scope).Copy();
    }

    public static Picture Decode(byte[] file) => PictureReader.Read(new MemoryStream(file));

    public static byte[] Encode(Picture picture, PictureFormat format) => Encode(picture, format, out _);

    public static byte[] Encode(Picture picture, PictureFormat format, out string warnings)
    {
        using var file = new MemoryStream();
        warnings = string.Join(
            '\n',
            PictureWriter.Write(picture, file, PictureWriter.FormatOf(format), picture.GuessWhite())
        );
        return file.ToArray();
    }

    public static string RefusalOf(byte[] file) => Assert.Throws<InvalidPictureException>(() => Decode(file))!.Message;

    public static byte[] Latin1(string text) => Encoding.Latin1.GetBytes(text);

    /// <summary>A grey 8-bit TIFF of one strip, unless the tags say otherwise.</summary>
    public static byte[] Tiff(int width, int height, byte[] pixels, params TiffEntry[] tags) =>
        Tiff(default, width, height, pixels, tags);

    public static byte[] Tiff(TiffDialect dialect, int width, int height, byte[] pixels, params TiffEntry[] tags)
    {
        var page = new TiffDirectory([]);
        page.SetLong(Tag.ImageWidth, width);
        page.SetLong(Tag.ImageLength, height);
        page.SetShorts(Tag.BitsPerSample, 8);
        page.SetShorts(Tag.Photometric, 1);
        page.SetLong(Tag.StripOffsets, dialect.HeaderSize);
        page.SetLong(Tag.StripByteCounts, pixels.Length);
        Array.ForEach(tags, page.Set);
        using var file = new MemoryStream();
        new TiffDirectoryWriter(dialect).Write(file, pixels.Length, () => file.Write(pixels), [page]);
        return file.ToArray();
    }

    public static TiffEntry Shorts(Tag tag, params double[] values) => TiffEntry.Of(tag, FieldType.Short, values);

    public static TiffDirectory TagsOf(byte[] tiff) => TiffDirectoryReader.TryReadFirst(tiff, out _)!;

    /// <summary>One FITS unit. Each card is KEYWORD=VALUE.</summary>
    public static byte[] Fits(string cards, params byte[] data)
    {
        const int Block = 2880;
        var pairs = cards.Split(' ').Select(card => card.Split('='));
        var header = string.Concat(pairs.Select(pair => $"{pair[0], -8}= {pair[1], 20}".PadRight(80))) + "END";
        return [.. Latin1(header.PadRight(Block)), .. data, .. new byte[(Block - data.Length % Block) % Block]];
    }

    /// <summary>A JPEG with one more segment at its start.</summary>
    public static byte[] WithSegment(byte[] jpeg, byte marker, byte[] data)
    {
        var length = data.Length + 2;
        return [0xFF, 0xD8, 0xFF, marker, (byte)(length >> 8), (byte)length, .. data, .. jpeg[2..]];
    }

    /// <summary>A PNG with one more chunk after its header.</summary>
    public static byte[] WithChunk(byte[] png, string type, params byte[] data)
    {
        byte[] body = [.. Latin1(type), .. data];
        return
        [
            .. png[..33],
            .. BigEndian((uint)data.Length),
            .. body,
            .. BigEndian(Crc32.HashToUInt32(body)),
            .. png[33..],
        ];
    }

    public static byte[] BigEndian(uint value) =>
        [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];
}
