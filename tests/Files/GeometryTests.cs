using System.Text;
using Apnp.Imaging;
using Apnp.Imaging.Tiff;
using static Apnp.Tests.Files.Pictures;

namespace Apnp.Tests.Files;

/// <summary>After turning or enlarging, each size and place in the metadata is true, or has a warning.</summary>
public class GeometryTests
{
    private const int Upright = 1;
    private const int QuarterTurn = 6;

    private const string Faces = """
        <r:Regions xmlns:r="http://www.metadataworkinggroup.com/schemas/regions/"
          xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#" xmlns:a="http://ns.adobe.com/xmp/sType/Area#">
        <r:AppliedToDimensions d:w="3" d:unit="pixel"><d:h>2</d:h></r:AppliedToDimensions>
        <r:Area a:x="0.2" a:w="0.1" a:unit="normalized"/></r:Regions>
        """;

    private const string Panorama = """
        <Description xmlns:p="http://ns.google.com/photos/1.0/panorama/" p:CroppedAreaLeftPixels="128"
          p:PoseHeadingDegrees="90"><p:FullPanoWidthPixels>512</p:FullPanoWidthPixels></Description>
        """;

    private static readonly PictureFormat[] Formats =
    [
        PictureFormat.Jpeg,
        PictureFormat.Png,
        PictureFormat.WebP,
        PictureFormat.Tiff,
    ];

    [Test]
    public void TheFocalPlaneFollowsAndTheSubjectsPlaceIsLeftOut([ValueSource(nameof(Formats))] PictureFormat format)
    {
        TiffEntry[] camera =
        [
            TiffEntry.OfRational(Tag.FocalPlaneXResolution, 1000),
            TiffEntry.OfRational(Tag.FocalPlaneYResolution, 2000.25),
            Shorts(Tag.SubjectArea, 1, 1),
        ];
        var saved = Doubled(format, out var warnings, QuarterTurn, Shorts(Tag.Exif) with { Child = new(camera) });
        var result = TagsOf(Decode(saved).Metadata.Exif!).Find(Tag.Exif)!.Child!;
        Assert.That(result.Number(Tag.FocalPlaneXResolution), Is.EqualTo(4000.5));
        Assert.That(result.Number(Tag.FocalPlaneYResolution), Is.EqualTo(2000));
        Assert.That(result.Has(Tag.SubjectArea), Is.False);
        Assert.That(warnings, Does.Contain("subject's place"));
    }

    [Test]
    public void RegionsAndPanoramasFollowTheScale([ValueSource(nameof(Formats))] PictureFormat format)
    {
        var xmp = XmpOf(Doubled(format, out var warnings, Upright, Xmp(Faces + Panorama)));
        Assert.That(xmp, Does.Contain("d:w=\"6\"").And.Contain("<d:h>4<").And.Contain("a:w=\"0.1\""));
        Assert.That(xmp, Does.Contain("LeftPixels=\"256\"").And.Contain(">1024<").And.Contain("Degrees=\"90\""));
        Assert.That(warnings, Is.Empty);
    }

    [Test]
    public void RegionsAndPanoramasAreLeftOutOfATurnedPicture([ValueSource(nameof(Formats))] PictureFormat format)
    {
        var xmp = XmpOf(Doubled(format, out var warnings, QuarterTurn, Xmp(Faces + Panorama)));
        Assert.That(xmp, Does.Not.Contain("Area").And.Not.Contain("Pixels"));
        Assert.That(warnings, Does.Contain("regions").And.Contain("panorama"));
    }

    [Test]
    public void RegionsInPixelsAreLeftOutOfAnEnlargedPicture()
    {
        var faces = Xmp(Faces.Replace("normalized", "pixel", StringComparison.Ordinal));
        Assert.That(XmpOf(Doubled(PictureFormat.Png, out var warnings, Upright, faces)), Does.Not.Contain("Area"));
        Assert.That(warnings, Does.Contain("regions"));
    }

    [Test]
    public void XmpThatCannotBeReadIsCopiedWithAWarning()
    {
        var deep = Xmp(string.Concat(Enumerable.Repeat("<a>", 100_000)));
        Assert.That(XmpOf(Doubled(PictureFormat.Png, out var warnings, Upright, deep)), Is.EqualTo(deep.Text));
        Assert.That(warnings, Does.Contain("nested more than 100 deep"));
    }

    [Test]
    public void OmeSizesAreExchangedWithTheAxes()
    {
        const string Ome = """
            <OME xmlns="openmicroscopy">
            <Pixels SizeX="3" SizeY="2" PhysicalSizeX="100" PhysicalSizeXUnit="nm" PhysicalSizeY="0.2"/></OME>
            """;
        var saved = Doubled(PictureFormat.Tiff, out _, QuarterTurn, TiffEntry.OfText(Tag.ImageDescription, Ome));
        var xml = TagsOf(saved).Find(Tag.ImageDescription)!.Text;
        Assert.That(xml, Does.Contain("PhysicalSizeX=\"0.1\"").And.Contain("PhysicalSizeY=\"50\""));
        Assert.That(xml, Does.Contain("PhysicalSizeYUnit=\"nm\"").And.Not.Contain("XUnit"));
    }

    [Test]
    public void ImageJsOriginIsLeftOutOfATurnedPicture()
    {
        var description = TiffEntry.OfText(Tag.ImageDescription, "ImageJ=1.54\nxorigin=1.5\nunit=um\n");
        var saved = Doubled(PictureFormat.Tiff, out var warnings, QuarterTurn, description);
        Assert.That(TagsOf(saved).Find(Tag.ImageDescription)!.Text, Is.EqualTo("ImageJ=1.54\nunit=um\n"));
        Assert.That(warnings, Does.Contain("origin"));
    }

    [Test]
    public void NoPixelSizeIsInvented(
        [Values(PictureFormat.Png, PictureFormat.Tiff, PictureFormat.Bmp, PictureFormat.Pnm)] PictureFormat from,
        [Values(PictureFormat.Png, PictureFormat.Tiff, PictureFormat.Bmp)] PictureFormat to
    ) => Assert.That(Decode(Doubled(Encode(Pattern(3, 2), from), to, out _)).Metadata.Resolution, Is.Null);

    [Test]
    public void ABareRatioIsNoPixelSize()
    {
        var png = WithChunk(Encode(Pattern(3, 2), PictureFormat.Png), "pHYs", [.. BigEndian(4), .. BigEndian(3), 0]);
        Assert.That(Decode(Doubled(png, PictureFormat.Tiff, out var warnings)).Metadata.Resolution, Is.Null);
        Assert.That(warnings, Does.Contain("not square"));
    }

    [TestCase(72, 2, "", 72)]
    [TestCase(300, 2, "", 600)]
    [TestCase(1, 1, "", 1)]
    [TestCase(1, 1, "ImageJ=1.54\nunit=um\n", 2)]
    public void OnlyAMeasuredResolutionFollowsTheScale(int stated, int unit, string description, int expected)
    {
        TiffEntry[] tags =
        [
            TiffEntry.OfRational(Tag.XResolution, stated),
            TiffEntry.OfRational(Tag.YResolution, stated),
            Shorts(Tag.ResolutionUnit, unit),
            TiffEntry.OfText(Tag.ImageDescription, description),
        ];
        Assert.That(
            TagsOf(Doubled(PictureFormat.Tiff, out _, Upright, tags)).Number(Tag.XResolution),
            Is.EqualTo(expected)
        );
    }

    [Test]
    public void AJpegsStandInStaysAt72()
    {
        var saved = Doubled(Encode(Pattern(3, 2), PictureFormat.Jpeg), PictureFormat.Tiff, out _);
        Assert.That(TagsOf(saved).Number(Tag.XResolution), Is.EqualTo(72));
    }

    private static byte[] Doubled(
        PictureFormat format,
        out string warnings,
        int orientation,
        params TiffEntry[] tags
    ) => Doubled(Tiff(3, 2, new byte[6], [Shorts(Tag.Orientation, orientation), .. tags]), format, out warnings);

    private static byte[] Doubled(byte[] file, PictureFormat format, out string warnings)
    {
        var picture = Decode(file);
        return Encode(picture.Resized(2 * picture.Width, 2 * picture.Height, zoom: 2, offset: 0), format, out warnings);
    }

    private static TiffEntry Xmp(string properties) => new(Tag.Xmp, FieldType.Byte, Latin1($"<RDF>{properties}</RDF>"));

    private static string XmpOf(byte[] file) => Encoding.UTF8.GetString(Decode(file).Metadata.Xmp!);
}
