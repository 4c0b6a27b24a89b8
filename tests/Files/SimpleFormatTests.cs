using System.Text;
using Apnp.Imaging;
using Apnp.Imaging.Formats;
using static Apnp.Tests.Files.Pictures;

namespace Apnp.Tests.Files;

/// <summary>PNG's chunks, BMP, PGM and PPM, and the formats that are only recognised.</summary>
public class SimpleFormatTests
{
    private static readonly byte[] Png = Encode(Pattern(5, 4), PictureFormat.Png);

    [Test]
    public void APngsColourAndTextChunksAreKeptOnceEachOrNamed()
    {
        var png = WithChunk(Png, "gAMA", BigEndian(100_000));
        uint[] wideGamut = [31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000];
        png = WithChunk(png, "cHRM", [.. wideGamut.SelectMany(BigEndian)]);
        png = WithChunk(png, "tEXt", Latin1("Author\0Zoë"));
        static IEnumerable<string> Ancillary(byte[] file) =>
            PngChunk
                .AllOf(file)
                .Where(chunk => chunk.Type != "IDAT")
                .Select(chunk => Encoding.Latin1.GetString(chunk.Whole.Span));

        Assert.That(
            Ancillary(Encode(Decode(png), PictureFormat.Png, out var warnings)),
            Is.EquivalentTo(Ancillary(png))
        );
        Assert.That(warnings, Is.Empty);
        Encode(Decode(png), PictureFormat.Tiff, out warnings);
        Assert.That(warnings, Does.Contain("gAMA").And.Contain("cHRM").And.Contain("text"));
    }

    [Test]
    public void AnAnimatedPngSaysThatItLosesItsFrames() =>
        Assert.That(
            Decode(WithChunk(Png, "acTL", [.. BigEndian(3), .. BigEndian(0)])).Warnings,
            Has.One.Contains("3 frames")
        );

    [TestCase("P2\n# a comment\n3 1 # another\n100\n0 50\n100", 1, new[] { 0, 50, 100 }, 100)]
    [TestCase("P3 1 1 255 1 2 3\r\n", 3, new[] { 1, 2, 3 }, 255)]
    [TestCase("P5 2 1 4095\n\u0001\u0002\0#", 1, new[] { 258, 35 }, 4095)]
    [TestCase("P6 1 1 255\n\n #", 3, new[] { 10, 32, 35 }, 255)]
    [TestCase("P1 3 1\n101", 1, new[] { 0, 255, 0 }, 255)]
    [TestCase("P4 3 1\n\u00A0", 1, new[] { 0, 255, 0 }, 255)]
    public void NetpbmIsReadAsTextOrBinaryAndKeepsItsWhite(string file, int channels, int[] samples, int white)
    {
        var read = Decode(Latin1(file));
        foreach (var picture in new[] { read, Decode(Encode(read, PictureFormat.Pnm)) })
        {
            Assert.That(picture.Samples, Is.EqualTo(samples));
            Assert.That((picture.Channels, picture.GuessWhite()), Is.EqualTo((channels, (float)white)));
        }
    }

    [Test]
    public void GreysInABitmapAreRoundedWithAWarning()
    {
        using var file = new MemoryStream();
        var greys = new Picture(2, 1, 1, new byte[] { 100, 200 });
        var warnings = PictureWriter.Write(greys, file, PictureWriter.FormatOf("a.pbm"), white: 255);
        Assert.That(Decode(file.ToArray()).Samples, Is.EqualTo(new[] { 0, 255 }));
        Assert.That(warnings.Single(), Does.Contain("only black and white"));
    }

    /// <summary>
    /// Each is 3 × 2. A palette's entry i is grey 10 i, and a positive height puts the bottom row first.
    /// </summary>
    [TestCase(8, 0, 2, "0102030004050600", new[] { 40, 50, 60, 10, 20, 30 })]
    [TestCase(8, 0, -2, "0102030004050600", new[] { 10, 20, 30, 40, 50, 60 })]
    [TestCase(4, 0, 2, "1230000045600000", new[] { 40, 50, 60, 10, 20, 30 })]
    [TestCase(1, 0, 2, "A000000040000000", new[] { 0, 10, 0, 10, 0, 10 })]
    [TestCase(8, 1, 2, "030700000003010203000001", new[] { 10, 20, 30, 70, 70, 70 })]
    [TestCase(4, 2, 2, "03120002000000000002020001500001", new[] { 0, 0, 50, 10, 20, 10 })]
    public void ABmpWithAPaletteIsRead(int bits, int compression, int height, string hex, int[] samples) =>
        Assert.That(Decode(Bmp(bits, compression, height, Convert.FromHexString(hex))).Samples, Is.EqualTo(samples));

    [Test]
    public void ABmpOfFifteenBitsFillsTheRange()
    {
        var picture = Decode(Bmp(16, 0, 1, Convert.FromHexString("007CE0031F000000")));
        Assert.That(picture.Samples, Is.EqualTo(new[] { 255, 0, 0, 0, 255, 0, 0, 0, 255 }));
    }

    [TestCase("\0\0\0\u0018ftypheic\0\0\0\0", "HEIC")]
    [TestCase("\0\0\0\u0018ftypcrx \0\0\0\0", "develop")]
    [TestCase("II*\0\u0010\0\0\0CR\u0002\0\0\0\0\0", "develop")]
    [TestCase("FUJIFILMCCD-RAW 0201", "develop")]
    [TestCase("GIF89a\0\0", "GIF")]
    [TestCase("\u001F\u008B\b\0", "gunzip")]
    public void AnotherFormatIsRefusedByName(string start, string cause) =>
        Assert.That(RefusalOf(Latin1(start)), Does.Contain(cause).And.Not.Contain("damaged"));

    internal static byte[] Bmp(int bits, int compression, int height, byte[] pixels)
    {
        const int Colours = 16;
        int[] fields = [0, 0, 54 + 4 * Colours, 40, 3, height, 1 | bits << 16, compression, 0, 0, 0, Colours, 0];
        var palette = Enumerable.Range(0, Colours).Select(index => 10 * index * 0x010101);
        return [.. "BM"u8, .. fields.Concat(palette).SelectMany(BitConverter.GetBytes), .. pixels];
    }
}
