using System.Text;
using Apnp.Imaging;
using Apnp.Imaging.Formats;
using Apnp.Imaging.Tiff;
using static Apnp.Tests.Files.Pictures;

namespace Apnp.Tests.Files;

public class JpegTests
{
    private static readonly byte[] Sound = Encode(Pattern(96, 96, 3), PictureFormat.Jpeg);

    [Test]
    public void ACutOrAHoleIsRefusedThoughTheEndMarkerIsThere([Values] bool isHole, [Values] bool hasHarmlessFaults)
    {
        var jpeg = hasHarmlessFaults ? WithHarmlessFaults() : Sound;
        var end = isHole ? jpeg[^(jpeg.Length / 4)..] : jpeg[^2..];
        Assert.That(RefusalOf([.. jpeg[..(jpeg.Length / 2)], .. end]), Does.Contain("damaged"));
    }

    [Test]
    public void APieceThatBecameZerosIsRefusedAndABlankPageIsNot([Values] bool isProgressive)
    {
        using var image = ToVips(Pattern(96, 96, 3));
        var jpeg = image.JpegsaveBuffer(q: 92, interlace: isProgressive);
        Array.Clear(jpeg, jpeg.Length / 2, 512);
        Assert.That(RefusalOf(jpeg), Does.Contain("damaged"));

        var blank = new Picture(400, 400, 1, new byte[400 * 400]);
        blank.Page<byte>(0)[^1] = 255;
        Assert.That(Decode(Encode(blank, PictureFormat.Jpeg)).Warnings, Is.Empty);
    }

    [Test]
    public void FaultsThatCamerasMakeChangeNothing()
    {
        var picture = Decode(WithHarmlessFaults());
        Assert.That(picture.Samples, Is.EqualTo(Decode(Sound).Samples));
        Assert.That(picture.Warnings, Is.Empty);
    }

    [Test]
    public void UltraHdrGivesItsMainPictureAndStopsClaimingAGainMap()
    {
        const string Xmp = """
            <x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
            <rdf:Description xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"
              xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="5"
              xmlns:Container="http://ns.google.com/photos/1.0/container/"><Container:Directory/></rdf:Description>
            </rdf:RDF></x:xmpmeta>
            """;
        var picture = Decode(
            WithSegment(WithSecondPicture(kind: 0), 0xE1, Latin1("http://ns.adobe.com/xap/1.0/\0" + Xmp))
        );
        Assert.That(picture.Samples, Is.EqualTo(Decode(Sound).Samples));

        var saved = Encoding.Latin1.GetString(Encode(picture, PictureFormat.Jpeg, out var warnings));
        Assert.That(warnings, Does.Contain("gain map").And.Not.Contain("MPO"));
        Assert.That(saved, Does.Contain("Rating=\"5\"").And.Not.Contain("hdrgm").And.Not.Contain("Directory"));
    }

    [Test]
    public void AStereoPairsSecondPictureIsSaidToBeLeftOutAndAPreviewIsNot()
    {
        Assert.That(Decode(WithSecondPicture(kind: 2)).Warnings, Has.One.Contains("MPO"));
        Assert.That(Decode(WithSecondPicture(kind: 1)).Warnings, Is.Empty);
    }

    [Test]
    public void AThermalPictureIsSaidToLoseItsTemperatures() =>
        Assert.That(
            Decode(WithSegment(Sound, 0xE1, Latin1("FLIR\0\u0001\0\0FFF"))).Warnings.Single(),
            Does.Contain("temperatures")
        );

    [Test]
    public void ACommentIsKeptOrNamed()
    {
        var picture = Decode(WithSegment(Sound, JpegSegment.Comment, Latin1("plate 7")));
        Assert.That(Encoding.Latin1.GetString(Encode(picture, PictureFormat.Jpeg)), Does.Contain("plate 7"));
        Encode(picture, PictureFormat.Png, out var warnings);
        Assert.That(warnings, Does.Contain("the comment"));
    }

    [Test]
    public void CmykIsRefusedAsSuch()
    {
        using var rgb = ToVips(Pattern(16, 16, 3));
        using var four = rgb.Bandjoin(0);
        using var cmyk = four.Copy(interpretation: NetVips.Enums.Interpretation.Cmyk);
        Assert.That(RefusalOf(cmyk.JpegsaveBuffer()), Does.Contain("CMYK").And.Not.Contain("damaged"));
    }

    /// <summary>
    /// Stray bytes between segments, an unknown JFIF version, and the scan header of some Samsung phones.
    /// </summary>
    private static byte[] WithHarmlessFaults()
    {
        var jpeg = WithSegment(Sound, JpegSegment.App0, Latin1("JFIF\0\u0002\u0001\0\0\u0001\0\u0001\0\0"));
        var scan = JpegSegment.HeaderOf(jpeg)[^1];
        scan.Data.Span[^2] = 0;
        return [.. jpeg[..scan.Start], 1, 2, 3, .. jpeg[scan.Start..]];
    }

    /// <summary>A Multi-Picture file, whose second picture is of the given class.</summary>
    private static byte[] WithSecondPicture(byte kind)
    {
        var entries = new byte[32];
        entries[2] = 3; // the main picture
        entries[16 + 2] = kind;
        var index = Tiff(1, 1, [], new TiffEntry(Tag.MultiPictureEntries, FieldType.Undefined, entries));
        return [.. WithSegment(Sound, 0xE2, [.. "MPF\0"u8, .. index]), .. Encode(Pattern(8, 8), PictureFormat.Jpeg)];
    }
}
