using Apnp.Imaging;
using Apnp.Imaging.Formats;
using Apnp.Imaging.Tiff;
using static Apnp.Tests.Files.Pictures;

namespace Apnp.Tests.Files;

/// <summary>A small file must not take much time or memory.</summary>
public class LimitTests : InFolder
{
    [TestCase(100, null)]
    [TestCase(102, "it is nested more than 100 deep")]
    public void XmlHasALimitOfNesting(int depth, string? expected)
    {
        Assert.That(Xml.TryParse(Latin1(Nested(depth)), out var fault) is null, Is.EqualTo(expected is not null));
        Assert.That(fault, Is.EqualTo(expected));
    }

    [Test]
    public void XmlHasALimitOfAttributes()
    {
        var attributes = string.Concat(Enumerable.Range(0, 1001).Select(index => $" a{index}=''"));
        Assert.That(Xml.TryParse(Latin1($"<a{attributes}/>"), out var fault), Is.Null);
        Assert.That(fault, Does.Contain("1000 attributes"));
    }

    [Test]
    public void OmeXmlPastTheLimitIsLeftOutAndTheLimitIsNamed()
    {
        var description = TiffEntry.OfText(Tag.ImageDescription, $"<OME xmlns='openmicroscopy'>{Nested(50_000)}</OME>");
        var saved = Encode(Decode(Tiff(2, 1, [1, 2], description)), PictureFormat.Tiff, out var warnings);
        Assert.That(TagsOf(saved).Has(Tag.ImageDescription), Is.False);
        Assert.That(warnings, Does.Contain("nested more than 100 deep"));
    }

    [TestCase("restore in.bmp -o out.png --psf disk:1")]
    [TestCase("restore small.png -o out.png --psf disk:1 --mask in.bmp")]
    [TestCase("psf in.bmp")]
    public void ABmpThatCannotFillItsSizeIsRefused(string arguments)
    {
        var bmp = SimpleFormatTests.Bmp(bits: 8, compression: 1, height: 15_000, [0, 1]);
        BitConverter.GetBytes(15_000).CopyTo(bmp, 18); // the width
        File.WriteAllBytes("in.bmp", bmp);
        SaveBlurred("small.png", 8, 8);
        IsRefused(arguments, "cannot fill");
    }

    /// <summary>The runtime is told of a machine of 1 GiB, and of a heap of 64 MiB.</summary>
    [TestCase(8, "needs at least 225 MB of memory, and .NET's heap is limited to 67 MB")]
    [TestCase(32, "needs at least 2,700 MB of memory, and the machine has 1,074 MB")]
    public void APictureThatDoesNotFitIsRefusedByTheLimitThatItPasses(int bits, string cause)
    {
        TiffEntry[] sparse = [Shorts(Tag.StripOffsets, 0), Shorts(Tag.StripByteCounts, 0)];
        TiffEntry[] colour =
        [
            Shorts(Tag.BitsPerSample, 32),
            Shorts(Tag.SamplesPerPixel, 3),
            Shorts(Tag.Photometric, 2),
        ];
        File.WriteAllBytes("in.tif", Tiff(15_000, 15_000, [], bits == 8 ? sparse : [.. sparse, .. colour]));
        var ran = SpawnApnp(
            "psf in.tif",
            ("DOTNET_GCTotalPhysicalMemory", "0x40000000"),
            ("DOTNET_GCHeapHardLimit", "0x4000000"),
            ("DOTNET_GCHighMemPercent", "0x32")
        );
        Assert.That(ran.Exit, Is.EqualTo(2));
        Assert.That(ran.Errors, Does.Contain(cause));
    }

    private static string Nested(int depth) =>
        string.Concat(Enumerable.Repeat("<a>", depth).Concat(Enumerable.Repeat("</a>", depth)));
}
