using Apnp.Imaging;
using Apnp.Imaging.Tiff;
using CsCheck;
using NetVips;
using static Apnp.Tests.Files.Pictures;

namespace Apnp.Tests.Files;

/// <summary>
/// However a file is mangled, it is refused in one line, or can be enlarged and saved in a form that reads back.
/// </summary>
public class FuzzTests
{
    private const int Cases = 500;

    /// <summary>A mangled size may be large and still within the limits. Saving that would only be slow.</summary>
    private const int MostSamplesSaved = 20_000;

    private static readonly Dictionary<string, Func<byte[]>> Originals = new()
    {
        ["ImageJ"] = ImageJStack,
        ["OME"] = () =>
            Described(
                """<OME xmlns="openmicroscopy" UUID="a"><Pixels SizeX="4" SizeY="3" PhysicalSizeX="2"/><ROI/></OME>"""
            ),
        ["tifffile"] = () => Described("""{"shape": [2, 3, 4], "axes": "ZYX", "truncated": true}"""),
        ["GeoTIFF"] = GeoTiff,
        ["LZW tiles"] = () =>
            Saved(image =>
                image.TiffsaveBuffer(Enums.ForeignTiffCompression.Lzw, tile: true, tileWidth: 16, tileHeight: 16)
            ),
        ["Deflate BigTIFF"] = () =>
            Saved(image => image.TiffsaveBuffer(Enums.ForeignTiffCompression.Deflate, bigtiff: true)),
        ["JPEG TIFF"] = () => Saved(image => image.TiffsaveBuffer(Enums.ForeignTiffCompression.Jpeg)),
        ["palette TIFF"] = () =>
            Tiff(
                4,
                3,
                new byte[3],
                Shorts(Tag.BitsPerSample, 2),
                Shorts(Tag.Photometric, 3),
                Shorts(Tag.ColorMap, new double[12])
            ),
        ["FITS"] = () =>
            Fits(
                "SIMPLE=T BITPIX=16 NAXIS=3 NAXIS1=4 NAXIS2=3 NAXIS3=2 BSCALE=0.5 BLANK=0 CRPIX1=2 CD1_1=3 A_2_0=1",
                Pixels(48)
            ),
        ["BMP"] = () => Encode(Pattern(5, 4, 3) with { Alpha = Pixels(20) }, PictureFormat.Bmp),
        ["run-length BMP"] = () =>
            SimpleFormatTests.Bmp(4, 2, 2, Convert.FromHexString("031200020000000000034560010100010000")),
        ["PGM"] = () => Latin1("P2\n# note\n3 2\n300\n1 2 3\n4 5 6\n"),
        ["PPM"] = () => Encode(Pattern(3, 2, 3), PictureFormat.Pnm),
        ["NumPy"] = NumPy,
        ["PNG"] = () => WithChunk(Encode(Pattern(5, 4), PictureFormat.Png), "gAMA", BigEndian(100_000)),
        ["JPEG"] = () => Encode(Pattern(8, 8), PictureFormat.Jpeg),
    };

    private static IEnumerable<string> Names => Originals.Keys;

    [TestCaseSource(nameof(Names))]
    public void AMangledFileGivesAPictureOrARefusal(string name)
    {
        var original = Originals[name]();
        var accepted = 0;
        foreach (var file in Mangled(original).Cases(Cases))
        {
            try
            {
                accepted += SurvivesReadingAndSaving(file) ? 1 : 0;
            }
            catch (Exception error) when (error is not AssertionException)
            {
                Assert.Fail($"{error}\nfrom {Convert.ToBase64String(file)}");
            }
        }

        Assert.That(accepted, Is.InRange(10, Cases - 10), "the cases must reach both outcomes");
    }

    private static bool SurvivesReadingAndSaving(byte[] file)
    {
        Picture picture;
        try
        {
            // At the largest scale the limits are tightest, which keeps the mangled pictures small.
            picture = PictureReader.Read(new MemoryStream(file), Limits.Scale);
        }
        catch (InvalidPictureException error)
        {
            Assert.That(error.Message, Is.Not.Empty.And.Not.Contain("\n"));
            return false;
        }

        if (picture.Samples.Length <= MostSamplesSaved)
        {
            var enlarged = picture.Resized(2 * picture.Width, 2 * picture.Height, zoom: 2, offset: 0);
            foreach (
                var format in new[]
                {
                    PictureReader.FormatOf(new MemoryStream(file))!.Id ?? PictureFormat.Tiff,
                    PictureFormat.Tiff,
                }.Distinct()
            )
            {
                Assert.That(Decode(Encode(enlarged, format)).Samples, Has.Length.EqualTo(enlarged.Samples.Length));
            }
        }

        return true;
    }

    /// <summary>Up to three bytes changed, and one time in five cut short. Padding is not worth changing.</summary>
    private static Gen<byte[]> Mangled(byte[] original)
    {
        int[] places =
        [
            .. Enumerable.Range(0, original.Length).Where(place => original.Skip(place).Take(8).Distinct().Count() > 1),
        ];
        var value = Gen.OneOf(
            Gen.Byte,
            Seeded.Among<byte>(0, 1, 2, 3, 4, 8, 16, 127, 255),
            Seeded.Among("019-. "u8.ToArray())
        );
        var edits = Gen.Select(Seeded.Among(places), value).Array[1, 3];
        return Gen.Select(edits, Gen.Int[0, 5 * original.Length], (changes, length) =>
        {
            var bytes = (byte[])original.Clone();
            Array.ForEach(changes, change => bytes[change.Item1] = change.Item2);
            return bytes[..Math.Min(length, bytes.Length)];
        });
    }

    private static byte[] Pixels(int count) => (byte[])Pattern(count, 1).Samples;

    private static byte[] Described(string description, params TiffEntry[] tags) =>
        Tiff(4, 3, Pixels(24), [TiffEntry.OfText(Tag.ImageDescription, description), .. tags]);

    private static byte[] ImageJStack() =>
        Described(
            "ImageJ=1.54\nimages=2\nxorigin=1.5\n",
            new TiffEntry(Tag.ImageJMetadata, FieldType.Byte, Latin1("JIJI ior\u0001\0\0\0lbal\u0001\0\0\0abcdef")),
            TiffEntry.Of(Tag.ImageJByteCounts, FieldType.Long, 20, 4, 2),
            TiffEntry.OfRational(Tag.XResolution, 9.259)
        );

    private static byte[] NumPy()
    {
        using var file = new MemoryStream();
        PictureWriter.Write(Pattern(9, 8, 3) with { Height = 4 }, file, PictureWriter.FormatOf("a.npy"), white: 255);
        return file.ToArray();
    }

    private static byte[] GeoTiff() =>
        Tiff(
            4,
            3,
            Pixels(12),
            TiffEntry.Of(Tag.ModelPixelScale, FieldType.Double, 10, 10, 0),
            TiffEntry.Of(Tag.ModelTiepoint, FieldType.Double, 0, 0, 0, 5, 4, 0),
            TiffEntry.OfText(Tag.GdalNoData, "0"),
            Shorts(Tag.Orientation, 1),
            Shorts(Tag.Exif) with
            {
                Child = new([TiffEntry.OfRational(Tag.FocalPlaneXResolution, 300)]),
            }
        );

    private static byte[] Saved(Func<Image, byte[]> save)
    {
        using var image = ToVips(Pattern(18, 3, 3));
        return save(image);
    }
}
