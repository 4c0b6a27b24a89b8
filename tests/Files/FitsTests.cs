using System.Text;
using Apnp.Imaging;
using static Apnp.Tests.Files.Pictures;

namespace Apnp.Tests.Files;

/// <summary>FITS to the byte. tests/formats checks whole files and their coordinates with Astropy.</summary>
public class FitsTests
{
    private const string Row = "NAXIS=2 NAXIS1=2 NAXIS2=1";

    [TestCase("BITPIX=8", "00FF", 0, 255)]
    [TestCase("BITPIX=8 BZERO=-128", "00FF", -128, 127)]
    [TestCase("BITPIX=16", "FFFE0102", -2, 258)]
    [TestCase("BITPIX=16 BZERO=32768", "80017FFF", 1, 65535)]
    [TestCase("BITPIX=16 BSCALE=2.5D-1 BZERO=10", "FFFE0004", 9.5f, 11)]
    [TestCase("BITPIX=16 BLANK=-32768", "80000005", float.NaN, 5)]
    [TestCase("BITPIX=16 BZERO=32768 BLANK=32767", "7FFF8005", float.NaN, 5)]
    [TestCase("BITPIX=32", "FFFFFFFF00010000", -1, 65536)]
    [TestCase("BITPIX=64 BZERO=9223372036854775808", "80000000000000038000000000000100", 3, 256)]
    [TestCase("BITPIX=-32", "3FC00000C0000000", 1.5f, -2)]
    [TestCase("BITPIX=-64", "3FF8000000000000C000000000000000", 1.5f, -2)]
    public void EachTypeIsReadAndComesBackToTheByte(string cards, string hex, float first, float second)
    {
        var file = Fits($"SIMPLE=T {cards} {Row}", Convert.FromHexString(hex));
        var picture = Decode(file);
        Assert.That(picture.Plane(0, 0), Is.EqualTo(new[] { first, second }));
        Assert.That(Encode(picture, PictureFormat.Fits, out var warnings), Is.EqualTo(file));
        Assert.That(warnings, Is.Empty);
    }

    [Test]
    public void AScalingIsWidenedForAHigherPeak()
    {
        var picture = Decode(Fits($"SIMPLE=T BITPIX=16 BSCALE=0.001 {Row}", 0, 0, 0x7F, 0xFF));
        picture.Page<float>(0)[1] = 500;
        Assert.That(Decode(Encode(picture, PictureFormat.Fits)).Samples, Is.EqualTo(new[] { 0, 500 }).Within(0.01));
    }

    [Test]
    public void PlainIntegersAreClippedWithAWarning()
    {
        var picture = Decode(Fits($"SIMPLE=T BITPIX=16 {Row}", 0, 0, 0, 0));
        picture.Page<float>(0)[1] = 50_000;
        Assert.That(
            Decode(Encode(picture, PictureFormat.Fits, out var warnings)).Samples,
            Is.EqualTo(new[] { 0, 32767 })
        );
        Assert.That(warnings, Does.Contain("clipped"));
    }

    [Test]
    public void AChecksumIsNotCopiedAndAHeaderThatIsLostIsNamed()
    {
        var picture = Decode(Fits($"SIMPLE=T BITPIX=8 {Row} DATASUM='1' EXPTIME=30", 1, 2));
        var saved = Encoding.Latin1.GetString(Encode(picture, PictureFormat.Fits, out var warnings));
        Assert.That(saved, Does.Contain("EXPTIME").And.Not.Contain("DATASUM"));
        Assert.That(warnings, Does.Contain("DATASUM"));
        Encode(picture, PictureFormat.Tiff, out warnings);
        Assert.That(warnings, Does.Contain("the FITS header"));
    }

    [TestCase("CRPIX1=3 CD1_1=4 CRPIX1=5 CD1_1=8", "CRPIX1=5.0 CD1_1=2.0 CRPIX1=9.0 CD1_1=4.0 CRPIX2=-1.0")]
    [TestCase("CD001001=4", "CD001001=2.0 CRPIX1=-1.0 CRPIX2=-1.0")]
    [TestCase("LTV1=-100", "LTV1=-201.0 LTM1_1=2.0 LTV2=-1.0 LTM2_2=2.0")]
    [TestCase("LTM1_2=1 LTM2_1=-1", "LTM1_2=2.0 LTM2_1=-2.0 LTV1=-1.0 LTV2=-1.0")]
    [TestCase("PIXAR_A2=8", "PIXAR_A2=2.0")]
    public void RepeatedOldAndAbsentCardsFollowTheScale(string before, string after)
    {
        var enlarged = Decode(Fits($"SIMPLE=T BITPIX=8 {Row} {before}", 1, 2)).Resized(4, 2, zoom: 2, offset: 0);
        var expected = Fits($"SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=4 NAXIS2=2 {after}", new byte[8]);
        Assert.That(
            Encoding.Latin1.GetString(Encode(enlarged, PictureFormat.Fits)),
            Is.EqualTo(Encoding.Latin1.GetString(expected))
        );
    }

    [Test]
    public void TheBeamIsWarnedOfAndPhotometryTooWhenItIsScaled()
    {
        var picture = Decode(Fits($"SIMPLE=T BITPIX=8 {Row} BMAJ=1 BMIN=1 MAGZERO=25 PHOTFLAM=1E-19", 1, 2));
        Encode(picture, PictureFormat.Fits, out var warnings);
        Assert.That(warnings, Does.Contain("BMAJ, BMIN").And.Not.Contain("MAGZERO"));
        Encode(picture.Resized(4, 2, zoom: 2, offset: 0), PictureFormat.Fits, out warnings);
        Assert.That(warnings, Does.Contain("BMAJ, BMIN").And.Contain("MAGZERO, PHOTFLAM"));
    }

    [Test]
    public void ColourGoesThroughACube()
    {
        var picture = Decode(Encode(Pattern(5, 4, 3), PictureFormat.Fits));
        Assert.That((picture.Channels, picture.Samples), Is.EqualTo((3, Pattern(5, 4, 3).Samples)));
    }

    [Test]
    public void SmallPhysicalUnitsAreNotTakenForBlack() =>
        Assert.That(new Picture(2, 1, 1, new[] { float.NaN, 3e-15f }).GuessWhite(), Is.EqualTo(3e-15f));

    [TestCase("XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=2 NAXIS2=1 ZIMAGE=T", "funpack")]
    [TestCase("XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=2 NAXIS2=1", "without an image")]
    [TestCase("XTENSION='IMAGE' BITPIX=8 NAXIS=3 NAXIS1=9000 NAXIS2=9000 NAXIS3=99999999999", "limit")]
    [TestCase("XTENSION='IMAGE' BITPIX=8 NAXIS=2 NAXIS1=9000 NAXIS2=9000", "truncated")]
    [TestCase("XTENSION='IMAGE' BITPIX=12 NAXIS=2 NAXIS1=2 NAXIS2=1", "BITPIX")]
    public void ARefusalNamesItsCause(string extension, string cause) =>
        Assert.That(RefusalOf([.. Fits("SIMPLE=T BITPIX=8 NAXIS=0"), .. Fits(extension, 1, 2)]), Does.Contain(cause));
}
