using System.Text.RegularExpressions;
using Apnp.Images;
using Apnp.Imaging.Formats;

namespace Apnp.Imaging.Tiff;

/// <summary>A page's ImageDescription: a caption, or a program's account of the pixels, which must stay true.</summary>
internal static partial class TiffDescription
{
    /// <summary>Anything longer is a program's data, and would crowd out the rest of a JPEG's EXIF.</summary>
    private const int LongestCaption = 2000;

    public static bool IsCaption(TiffEntry entry) =>
        entry is { Tag: Tag.ImageDescription, Data.Length: <= LongestCaption, Text: var text }
        && !ImageJ.IsDescription(text)
        && !OmeXml.Matches(text)
        && !ShapeDescription.Matches(text);

    /// <summary>What another format loses with this description, or null.</summary>
    public static string? NameOf(TiffEntry entry) =>
        entry.Text switch
        {
            var text when ImageJ.IsDescription(text) => "ImageJ's calibration",
            var text when OmeXml.Matches(text) => "the OME-XML",
            var text when ShapeDescription.IsBare(text) || IsCaption(entry) => null,
            _ => "the description",
        };

    /// <summary>
    /// How a file's pages are arranged. They are a z-stack unless its description accounts for them otherwise.
    /// </summary>
    public static StackAxes AxesOf(TiffPage first, int pages)
    {
        var axes = first.Tags.Find(Tag.ImageDescription) switch
        {
            _ when pages == 1 => null,
            { Text: var text } when ImageJ.IsDescription(text) => ImageJ.AxesOf(text),
            { } entry when OmeXml.Matches(entry.Text) => OmeXml.AxesOf(entry, first.Values, pages),
            { Text: var text } when ShapeDescription.Matches(text) => ShapeDescription.AxesOf(text, pages),
            _ => default(StackAxes?),
        };
        return axes?.Pages == pages ? axes.Value : StackAxes.OfDepth(pages);
    }

    /// <summary>What the description says of each channel's microscope.</summary>
    public static List<Microscope> OpticsOf(TiffDirectory tags) =>
        tags.Find(Tag.ImageDescription) switch
        {
            { Text: var text } when ImageJ.IsDescription(text) => ImageJ.OpticsOf(tags) is { } optics ? [optics] : [],
            { } entry when OmeXml.Matches(entry.Text) && Xml.TryParse(entry.Data)?.Root is { } root => OmeOptics.Read(
                root
            ),
            _ => [],
        };

    /// <summary>Returns the description of the result, or null with a warning if there cannot be a true one.</summary>
    public static TiffEntry? Update(TiffEntry entry, TiffMetadata source, Picture picture, List<string> warnings)
    {
        var text = entry.Text;
        if (OmeXml.Matches(text))
        {
            return OmeXml.Update(entry, source, picture, warnings);
        }

        if (ImageJ.IsDescription(text))
        {
            return TiffEntry.OfText(entry.Tag, ImageJ.Update(text, picture.Metadata, warnings));
        }

        if (ShapeDescription.Matches(text))
        {
            var becameColour = source.UsedPalette && picture.Channels == 3;
            if (!becameColour && ShapeDescription.Update(text, source.First, picture) is { } updated)
            {
                return TiffEntry.OfText(entry.Tag, updated);
            }

            warnings.Add("the description gives a shape that the result does not have, and is left out");
            return null;
        }

        if (picture.Metadata.IsMoved && SpeaksOfSize().IsMatch(text))
        {
            warnings.Add("the description is copied as it was, so any size in it is the input's");
        }

        return entry;
    }

    [GeneratedRegex(@"pixel|width|resolution|calibration|mpp|[0-9] ?x ?[0-9]", RegexOptions.IgnoreCase)]
    private static partial Regex SpeaksOfSize();
}
