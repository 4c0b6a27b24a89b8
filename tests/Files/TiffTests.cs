using System.IO.Compression;
using Apnp.Imaging;
using Apnp.Imaging.Tiff;
using static Apnp.Tests.Files.Pictures;

namespace Apnp.Tests.Files;

/// <summary>TIFFs that tifffile cannot write, and the causes of refusals. tests/formats has the rest.</summary>
public class TiffTests
{
    [TestCase(10, new byte[] { 0xFF, 0xC0, 0x1A, 0xAC }, new[] { 1023, 1, 683 })]
    [TestCase(12, new byte[] { 0xAB, 0xC1, 0x23, 0xFF, 0xF0 }, new[] { 0xABC, 0x123, 0xFFF })]
    [TestCase(14, new byte[] { 0x00, 0x07, 0xFF, 0xF8, 0x00, 0x00 }, new[] { 1, 16383, 8192 })]
    public void PackedSamplesKeepTheirValuesAndEachRowStartsAtAByte(int bits, byte[] row, int[] values)
    {
        var picture = Decode(Tiff(3, 2, [.. row, .. row], Shorts(Tag.BitsPerSample, bits)));
        Assert.That(picture.Samples, Is.EqualTo(values.Concat(values)));
        Assert.That(picture.GuessWhite(), Is.EqualTo((1 << bits) - 1));
    }

    [Test]
    public void ABigEndianSignedTiffKeepsItsValuesAndType()
    {
        TiffEntry[] signed = [Shorts(Tag.BitsPerSample, 16), Shorts(Tag.SampleFormat, 2)];
        var picture = Decode(Tiff(new TiffDialect(IsBigEndian: true, IsBig: false), 2, 1, [1, 2, 0xFF, 0xFE], signed));
        Assert.That(picture.Samples, Is.EqualTo(new[] { 0x0102, -2 }));
        Assert.That(Encode(picture, PictureFormat.Tiff)[8..12], Is.EqualTo(new[] { 1, 2, 0xFF, 0xFE }));
    }

    /// <summary>
    /// Both rows are 1.5 and 2. Predictor 3 puts their high bytes first, and then takes differences of bytes.
    /// </summary>
    [TestCase(2, 64, false, "000000000000F83F0000000000000800")]
    [TestCase(2, 64, true, "3FF80000000000000008000000000000")]
    [TestCase(3, 32, false, "3F01804000000000")]
    [TestCase(3, 32, true, "3F01804000000000")]
    [TestCase(3, 64, false, "3F01B808000000000000000000000000")]
    public void FloatsAreReadThroughEitherPredictor(int predictor, int bits, bool isBigEndian, string hex)
    {
        using var packed = new MemoryStream();
        using (var deflate = new ZLibStream(packed, CompressionLevel.Fastest))
        {
            deflate.Write(Convert.FromHexString(hex + hex));
        }

        TiffEntry[] floats = [Shorts(Tag.BitsPerSample, bits), Shorts(Tag.SampleFormat, 3)];
        TiffEntry[] codec = [Shorts(Tag.Compression, 8), Shorts(Tag.Predictor, predictor)];
        var file = Tiff(new TiffDialect(isBigEndian, IsBig: false), 2, 2, packed.ToArray(), [.. floats, .. codec]);
        Assert.That(Decode(file).Samples, Is.EqualTo(new[] { 1.5, 2, 1.5, 2 }));
    }

    [Test]
    public void BitsInReverseOrderAreTurnedRound() =>
        Assert.That(
            Decode(Tiff(2, 1, [0x80, 0x03], Shorts(Tag.FillOrder, 2))).Samples,
            Is.EqualTo(new[] { 0x01, 0xC0 })
        );

    [Test]
    public void AStripThatIsLeftOutIsZero()
    {
        TiffEntry[] strips =
        [
            Shorts(Tag.RowsPerStrip, 1),
            Shorts(Tag.StripOffsets, 0, 8),
            Shorts(Tag.StripByteCounts, 0, 2),
        ];
        var packBits = Tiff(2, 2, [0xFF, 7], [.. strips, Shorts(Tag.Compression, 32773)]);
        Assert.That(Decode(packBits).Samples, Is.EqualTo(new[] { 0, 0, 7, 7 }));
    }

    [Test]
    public void SubsampledYCbCrBecomesRgb()
    {
        TiffEntry[] tags =
        [
            Shorts(Tag.Photometric, 6),
            Shorts(Tag.SamplesPerPixel, 3),
            Shorts(Tag.YCbCrSubSampling, 2, 2),
        ];
        var picture = Decode(Tiff(2, 2, [10, 20, 30, 40, 128, 128], tags));
        Assert.That(picture.Samples, Is.EqualTo(new[] { 10, 10, 10, 20, 20, 20, 30, 30, 30, 40, 40, 40 }).Within(1));
    }

    [Test]
    public void WebPInTilesIsRead()
    {
        using var image = ToVips(Pattern(20, 18, 3));
        var webP = NetVips.Enums.ForeignTiffCompression.Webp;
        var file = image.TiffsaveBuffer(webP, tile: true, tileWidth: 16, tileHeight: 16, lossless: true);
        Assert.That(Decode(file).Samples, Is.EqualTo(Pattern(20, 18, 3).Samples));
    }

    [Test]
    public void OneStripOfMoreThanFiftyMegabytesIsRead()
    {
        const int Side = 2600;
        var doubles = new byte[Side * Side * 8];
        BitConverter.GetBytes(1.5).CopyTo(doubles, doubles.Length - 8);
        var picture = Decode(Tiff(Side, Side, doubles, Shorts(Tag.BitsPerSample, 64), Shorts(Tag.SampleFormat, 3)));
        Assert.That(picture.Page<float>(0)[^1], Is.EqualTo(1.5));
    }

    [Test]
    public void MinIsWhiteIsRestoredAsLightAndSavedAsItCame()
    {
        var picture = Decode(Tiff(2, 1, [0, 55], Shorts(Tag.Photometric, 0)));
        Assert.That(picture.Samples, Is.EqualTo(new[] { 255, 200 }));
        Assert.That(Encode(picture, PictureFormat.Tiff)[8..10], Is.EqualTo(new[] { 0, 55 }));
    }

    [Test]
    public void MinIsWhiteOf24BitsIsNoNegative()
    {
        var file = Tiff(2, 1, [0xFF, 0xFF, 0xFF, 1, 0, 0], Shorts(Tag.Photometric, 0), Shorts(Tag.BitsPerSample, 24));
        var saved = Encode(Decode(file), PictureFormat.Tiff);
        Assert.That(TagsOf(saved).Integer(Tag.Photometric), Is.EqualTo((int)Photometric.MinIsBlack));
        Assert.That(Decode(saved).Samples, Is.EqualTo(new[] { 0, 0xFFFFFE }));
    }

    [TestCase(28, 1)]
    [TestCase(32, 1)]
    [TestCase(24, 2)]
    [TestCase(32, 3)]
    public void MinIsWhiteThatCannotBeTurnedRoundKeepsItsMarkOrIsWarnedOf(int bits, int kind)
    {
        TiffEntry[] tags =
        [
            Shorts(Tag.Photometric, 0),
            Shorts(Tag.BitsPerSample, bits),
            Shorts(Tag.SampleFormat, kind),
        ];
        var picture = Decode(Tiff(1, 1, new byte[4], tags));
        var saved = Encode(picture, PictureFormat.Tiff);
        Assert.That(TagsOf(saved).Integer(Tag.Photometric), Is.EqualTo((int)Photometric.MinIsWhite));
        Assert.That(saved[8..12], Is.All.Zero);
        Encode(picture, PictureFormat.Png, out var warnings);
        Assert.That(warnings, Does.Contain("negative"));
    }

    [Test]
    public void AlphaThatIsNotTheLastSampleKeepsItsPlaceAndItsMark()
    {
        var picture = Decode(Tiff(1, 1, [1, 2, 3], Shorts(Tag.SamplesPerPixel, 3), Shorts(Tag.ExtraSamples, 2, 0)));
        Assert.That(new[] { picture.Samples, picture.Alpha }, Is.EqualTo(new[] { new[] { 1, 3 }, [2, 2] }));
        var saved = Encode(picture, PictureFormat.Tiff);
        Assert.That(saved[8..11], Is.EqualTo(new[] { 1, 2, 3 }));
        Assert.That(TagsOf(saved).Numbers(Tag.ExtraSamples), Is.EqualTo(new[] { 2, 0 }));
    }

    [Test]
    public void ASecondAlphaIsWarnedOf()
    {
        var picture = Decode(Tiff(1, 1, [1, 2, 3], Shorts(Tag.SamplesPerPixel, 3), Shorts(Tag.ExtraSamples, 2, 2)));
        Assert.That(picture.Warnings, Has.One.Contains("only the first alpha"));
    }

    [Test]
    public void OpaqueAlphaOf24BitsStaysOpaque()
    {
        TiffEntry[] tags = [Shorts(Tag.BitsPerSample, 24), Shorts(Tag.SamplesPerPixel, 2), Shorts(Tag.ExtraSamples, 2)];
        var picture = Decode(Tiff(1, 1, [1, 0, 0, 0xFF, 0xFF, 0xFF], tags));
        Assert.That(Decode(Encode(picture, PictureFormat.Png)).Alpha, Is.EqualTo(new[] { 65535 }));
    }

    [Test]
    public void PremultipliedAlphaStaysSoInATiff()
    {
        var read = Decode(Tiff(1, 1, [40, 51], Shorts(Tag.SamplesPerPixel, 2), Shorts(Tag.ExtraSamples, 1)));
        foreach (var picture in new[] { read, Decode(Encode(read, PictureFormat.Tiff)) })
        {
            Assert.That(picture.IsPremultiplied);
            Assert.That(new[] { picture.Samples, picture.Alpha }, Is.EqualTo(new[] { new[] { 40 }, [51] }));
        }
    }

    [Test]
    public void PremultipliedAlphaIsDividedOutInOtherFormats(
        [Values(PictureFormat.Png, PictureFormat.WebP, PictureFormat.Bmp, PictureFormat.Pnm)] PictureFormat format
    )
    {
        var pixels = Tiff(3, 1, [40, 51, 0, 0, 9, 5], Shorts(Tag.SamplesPerPixel, 2), Shorts(Tag.ExtraSamples, 1));
        Assert.That(Decode(Encode(Decode(pixels), format)).Plane(0, 0), Is.EqualTo(new[] { 200, 0, 255 }));
    }

    [Test]
    public void APremultipliedPsfIsNotMultipliedAgain()
    {
        var file = Tiff(3, 1, [50, 50, 100, 100, 50, 50], Shorts(Tag.SamplesPerPixel, 2), Shorts(Tag.ExtraSamples, 1));
        var weights = PsfFile.ReadStream(new MemoryStream(file)).Weights.ToArray();
        Assert.That(weights, Is.EqualTo(new[] { 0.25, 0.5, 0.25 }).Within(1e-6));
    }

    [Test]
    public void OmeMeasurementsUnderALutStayMeasurements([Values(8, 16)] int bits)
    {
        var green = Enumerable.Range(0, 1 << bits).Select(index => (double)(index << (16 - bits)));
        var lut = Shorts(Tag.ColorMap, [.. new double[1 << bits], .. green, .. new double[1 << bits]]);
        var xml = TiffEntry.OfText(
            Tag.ImageDescription,
            "<OME xmlns='openmicroscopy'><Pixels SizeX='2' SizeY='1'/></OME>"
        );
        byte[] pixels = bits == 8 ? [7, 9] : [7, 0, 9, 0];
        var picture = Decode(Tiff(2, 1, pixels, Shorts(Tag.BitsPerSample, bits), Shorts(Tag.Photometric, 3), lut, xml));
        var saved = Encode(picture, PictureFormat.Tiff, out var warnings);
        Assert.That(Decode(saved).Samples, Is.EqualTo(new[] { 7, 9 }));
        Assert.That(TagsOf(saved).Find(Tag.ColorMap)!.Data, Is.EqualTo(lut.Data));
        Assert.That(OmeXml.Describes(TagsOf(saved)));
        Assert.That(warnings, Is.Empty);
    }

    [Test]
    public void NoDataIsNaNAndComesBackAndNoOtherSampleTakesItsValue()
    {
        var picture = Decode(Tiff(3, 1, [0, 7, 9], TiffEntry.OfText(Tag.GdalNoData, "0")));
        Assert.That(picture.Samples, Is.EqualTo(new[] { float.NaN, 7, 9 }));
        Assert.That(picture.GuessWhite(), Is.EqualTo(255));
        picture.Page<float>(0)[1] = 0.2f;
        Assert.That(Encode(picture, PictureFormat.Tiff)[8..11], Is.EqualTo(new[] { 0, 1, 9 }));
    }

    [TestCase("-3.40282306073709653e+38", float.MinValue)]
    [TestCase("-3.40282e+38", float.MinValue)]
    [TestCase("-3.403e+38", float.MinValue)]
    [TestCase("3.4e+38", float.MaxValue)]
    [TestCase("-9999.9", -9999.901f)]
    public void AFloatIsNoDataThoughTheMarkHasLostDigits(string mark, float stored)
    {
        byte[] pixels = [.. new[] { stored, -9999 }.SelectMany(BitConverter.GetBytes)];
        TiffEntry[] floats = [Shorts(Tag.BitsPerSample, 32), Shorts(Tag.SampleFormat, 3)];
        var picture = Decode(Tiff(2, 1, pixels, [.. floats, TiffEntry.OfText(Tag.GdalNoData, mark)]));
        Assert.That(picture.Samples, Is.EqualTo(new[] { float.NaN, -9999 }));
        Assert.That(Decode(Encode(picture, PictureFormat.Tiff)).Samples, Is.EqualTo(picture.Samples));
    }

    [Test]
    public void ACompressedLsmGivesItsStripsTheirUncompressedLengths()
    {
        using var blank = ToVips(new Picture(64, 64, 1, Enumerable.Repeat((byte)7, 4096).ToArray()));
        var lzw = blank.TiffsaveBuffer(
            NetVips.Enums.ForeignTiffCompression.Lzw,
            predictor: NetVips.Enums.ForeignTiffPredictor.None
        );
        var strip = lzw.AsSpan(
            TagsOf(lzw).Integer(Tag.StripOffsets)!.Value,
            TagsOf(lzw).Integer(Tag.StripByteCounts)!.Value
        );
        TiffEntry[] tags = [Shorts(Tag.Compression, 5), Shorts(Tag.StripByteCounts, 4096), Shorts(Tag.ZeissLsmInfo, 0)];
        Assert.That(Decode(Tiff(64, 64, strip.ToArray(), tags)).Samples, Is.All.EqualTo(7));
    }

    /// <summary>The depths stand after the pixels, at offset 10.</summary>
    [TestCase(10, 0)]
    [TestCase(8, 0)]
    [TestCase(8, 8)]
    public void AnLsmOfTwoChannelsHasItsDepthsOrTheirOffset(int first, int second)
    {
        TiffEntry[] tags = [Shorts(Tag.SamplesPerPixel, 2), Shorts(Tag.Photometric, 2), Shorts(Tag.ZeissLsmInfo, 0)];
        var file = Tiff(1, 1, [5, 6, 8, 0, 8, 0], [.. tags, Shorts(Tag.BitsPerSample, first, second)]);
        Assert.That(Decode(file).Samples, Is.EqualTo(new byte[] { 5, 6 }));
    }

    [Test]
    public void AMetaMorphStackHasAllItsPlanesAndLosesItsOffsetsWithAWarning()
    {
        var planes = TiffEntry.Of(Tag.MetaMorphPlanes, FieldType.Long, 0, 0, 0);
        var picture = Decode(Tiff(2, 1, [1, 2, 3, 4, 5, 6], planes, Shorts(Tag.StripByteCounts, 2)));
        var saved = Decode(Encode(picture, PictureFormat.Tiff, out var warnings));
        Assert.That(saved.Samples, Is.EqualTo(new[] { 1, 2, 3, 4, 5, 6 }));
        Assert.That(warnings, Does.Contain("MetaMorphPlanes"));
    }

    [Test]
    public void OnePageUnderAStacksDescriptionLosesTheDescription()
    {
        var picture = Decode(Tiff(2, 1, [1, 2], TiffEntry.OfText(Tag.ImageDescription, "ImageJ=1.54\nimages=6\n")));
        Assert.That(TagsOf(Encode(picture, PictureFormat.Tiff, out var warnings)).Has(Tag.ImageDescription), Is.False);
        Assert.That(warnings, Does.Contain("6 planes"));
    }

    [Test]
    public void Utf8TagsAreKept(
        [Values(PictureFormat.Tiff, PictureFormat.Jpeg, PictureFormat.Png)] PictureFormat format
    )
    {
        var artist = new TiffEntry(Tag.Artist, FieldType.Utf8, "Zoë 写真\0"u8.ToArray());
        var saved = Encode(Decode(Tiff(2, 1, [1, 2], artist)), format, out var warnings);
        Assert.That(TagsOf(Decode(saved).Metadata.Exif!).Find(Tag.Artist)?.Data, Is.EqualTo(artist.Data));
        Assert.That(warnings, Is.Empty);
    }

    [Test]
    public void AUnicodeCommentTakesTheByteOrderOfItsFile()
    {
        var comment = new TiffEntry(Tag.UserComment, FieldType.Undefined, Latin1("UNICODE\0h\0i\0"));
        var bigEndian = new TiffDialect(IsBigEndian: true, IsBig: false);
        var exif = Tiff(bigEndian, 1, 1, [], Shorts(Tag.Exif) with { Child = new([comment]) });
        var saved = Encode(Pattern(2, 1) with { Metadata = new() { Exif = exif } }, PictureFormat.Tiff);
        Assert.That(exif.AsSpan().IndexOf("UNICODE\0\0h\0i"u8), Is.Positive);
        Assert.That(saved.AsSpan().IndexOf("UNICODE\0h\0i\0"u8), Is.Positive);
    }

    [Test]
    public void IptcGoesFromTiffToJpegAndBack()
    {
        var caption = new TiffEntry(Tag.Iptc, FieldType.Undefined, Latin1("\u001C\u0002x\0\u0004Moon"));
        var jpeg = Encode(Decode(Tiff(2, 1, [1, 2], caption)), PictureFormat.Jpeg);
        Assert.That(TagsOf(Encode(Decode(jpeg), PictureFormat.Tiff)).Find(Tag.Iptc)!.Data, Is.EqualTo(caption.Data));
        Encode(Decode(jpeg), PictureFormat.Png, out var warnings);
        Assert.That(warnings, Does.Contain("IPTC"));
    }

    [TestCase(259, 34925, "LZMA")]
    [TestCase(259, 50000, "ZSTD")]
    [TestCase(259, 6, "old-style JPEG")]
    [TestCase(259, 34712, "JPEG 2000")]
    [TestCase(262, 5, "CMYK")]
    [TestCase(262, 8, "Lab")]
    [TestCase(262, 32803, "develop")]
    [TestCase(50706, 1, "develop")]
    [TestCase(339, 6, "complex")]
    [TestCase(32997, 4, "volume")]
    public void WhatIsNotReadIsRefusedByItsCauseAndNotCalledDamaged(int tag, int value, string cause) =>
        Assert.That(
            RefusalOf(Tiff(2, 1, [1, 2], Shorts((Tag)tag, value))),
            Does.Contain(cause).And.Not.Contain("damaged")
        );

    [Test]
    public void PixelsThatAreNotThereAreDamage([Values(1, 5, 8, 32773)] int compression) =>
        Assert.That(RefusalOf(Tiff(900, 900, [1, 2], Shorts(Tag.Compression, compression))), Does.Contain("damaged"));

    [Test]
    public void ASizePastTheLimitIsRefusedFromTheTags() =>
        Assert.That(RefusalOf(Tiff(90_000, 90_000, [1, 2])), Does.Contain("limit"));
}
