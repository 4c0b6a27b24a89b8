using System.Globalization;
using System.Text;
using System.Xml.Linq;
using Apnp.Images;
using Apnp.Imaging.Formats;

namespace Apnp.Imaging.Tiff;

/// <summary>The description of an OME-TIFF, by which readers arrange the pages and size the pixels.</summary>
internal static class OmeXml
{
    public static bool Matches(string text) =>
        text.StartsWith('<')
        && text.AsSpan().TrimEnd().EndsWith("OME>")
        && text.Contains("openmicroscopy", StringComparison.Ordinal);

    public static bool Describes(TiffDirectory tags) => Matches(tags.Find(Tag.ImageDescription)?.Text ?? "");

    /// <summary>The size of each image that a page's description lists, if it is OME-XML.</summary>
    public static IEnumerable<(double Width, double Height)> ImageSizes(TiffDirectory tags)
    {
        var root = Describes(tags) ? Xml.TryParse(tags.Find(Tag.ImageDescription)!.Data)?.Root : null;
        var images = root is null ? [] : Named(root, "Pixels");
        return images.Select(pixels => (Number(pixels, "SizeX") ?? 0, Number(pixels, "SizeY") ?? 0));
    }

    /// <summary>The first image's axes. Further images like it count as more times.</summary>
    /// <param name="description">The OME-XML.</param>
    /// <param name="channelsInAPage">SizeC counts those too.</param>
    /// <param name="pages">The number of pages in the file.</param>
    public static StackAxes? AxesOf(TiffEntry description, int channelsInAPage, int pages)
    {
        var pixels = Xml.TryParse(description.Data)?.Root is { } root ? Named(root, "Pixels").FirstOrDefault() : null;
        if ((string?)pixels?.Attribute("DimensionOrder") is not ['X', 'Y', var first, var second, var third])
        {
            return null;
        }

        int Length(char axis) =>
            (int)Math.Clamp((Number(pixels, $"Size{axis}") ?? 1) / (axis == 'C' ? channelsInAPage : 1), 1, pages);

        var images = (int)(pages / ((double)Length(first) * Length(second) * Length(third)));
        return StackAxes.Of($"T{third}{second}{first}", [images, Length(third), Length(second), Length(first)]);
    }

    /// <summary>Returns the description of the result, or null with a warning if there cannot be a true one.</summary>
    public static TiffEntry? Update(TiffEntry description, TiffMetadata source, Picture picture, List<string> warnings)
    {
        var document = Xml.TryParse(description.Data, out var fault);
        var obstacle = document?.Root is null ? fault : Obstacle(document.Root, source);
        if (obstacle is not null)
        {
            warnings.Add($"the OME-XML is left out, because {obstacle}");
            return null;
        }

        // Without UUIDs the planes are in this file, whatever its name, and it does not pass for the input.
        var root = document!.Root!;
        root.SetAttributeValue("UUID", null);
        Xml.Remove(Named(root, "UUID"));

        var resampling = picture.Metadata.Resampling;
        foreach (var pixels in Named(root, "Pixels"))
        {
            pixels.SetAttributeValue("SizeX", picture.Width);
            pixels.SetAttributeValue("SizeY", picture.Height);
            if (picture.Metadata.IsTransposed)
            {
                Exchange(pixels, "PhysicalSizeX", "PhysicalSizeY");
                Exchange(pixels, "PhysicalSizeXUnit", "PhysicalSizeYUnit");
            }

            Divide(pixels, "PhysicalSizeX", resampling.Zoom);
            Divide(pixels, "PhysicalSizeY", resampling.Zoom);
            UpdateDepth(pixels, source.First, picture);
        }

        if (picture.Metadata.IsMoved && Named(root, "ROI").Any())
        {
            Xml.Remove(Named(root, "ROI").Concat(Named(root, "ROIRef")));
            warnings.Add("the OME-XML's regions of interest are in the input's pixels, and are left out");
        }

        var text = new XDeclaration("1.0", "UTF-8", null) + document.ToString(SaveOptions.DisableFormatting);
        return description with { Data = Encoding.UTF8.GetBytes(text + '\0') };
    }

    private static string? Obstacle(XElement root, TiffMetadata source)
    {
        var files = Named(root, "UUID")
            .Select(uuid => (uuid.FirstNode as XText)?.Value.Trim())
            .Append((string?)root.Attribute("UUID"));
        if (files.OfType<string>().Distinct().Count() > 1 || Named(root, "BinaryOnly").Any())
        {
            return "it ties several files together, and would lead readers to ones that are not restored";
        }

        if (source.UsedPalette)
        {
            return "it describes the indices of a palette, and the result has their colours";
        }

        var page = source.First;
        bool Fits(XElement pixels) => Number(pixels, "SizeX") == page.Width && Number(pixels, "SizeY") == page.Height;

        var isSameLayout = source.KeepsNumbering && Named(root, "Pixels").All(Fits);
        return isSameLayout ? null : "it describes other pages than the result has";
    }

    private static void UpdateDepth(XElement pixels, TiffPage page, Picture picture)
    {
        var isWidened = picture.Storage is { Type.IsFloat: true } && !page.Type.IsFloat;
        if (isWidened || page.Type.Bits < 8)
        {
            pixels.SetAttributeValue("Type", isWidened ? "float" : "uint8");
            pixels.SetAttributeValue("SignificantBits", null);
        }

        // Sharpening may raise a peak past the camera's depth.
        if (
            picture.Samples is ushort[]
            && Number(pixels, "SignificantBits") is < 16 and var bits
            && picture.Range().Max >= Math.Pow(2, bits)
        )
        {
            pixels.SetAttributeValue("SignificantBits", 16);
        }
    }

    private static void Exchange(XElement element, string first, string second)
    {
        var value = (string?)element.Attribute(first);
        element.SetAttributeValue(first, (string?)element.Attribute(second));
        element.SetAttributeValue(second, value);
    }

    private static void Divide(XElement element, string attribute, double divisor)
    {
        if (divisor != 1 && Number(element, attribute) is { } value)
        {
            element.SetAttributeValue(attribute, value / divisor);
        }
    }

    /// <summary>Each version of the schema has a namespace of its own.</summary>
    public static IEnumerable<XElement> Named(XElement root, string name) =>
        root.Descendants().Where(element => element.Name.LocalName == name);

    public static double? Number(XElement element, string attribute)
    {
        var text = (string?)element.Attribute(attribute);
        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : null;
    }
}
