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

    private static string Nested(int depth) =>
        string.Concat(Enumerable.Repeat("<a>", depth).Concat(Enumerable.Repeat("</a>", depth)));
}
