using System.Globalization;
using System.Xml.Linq;

namespace Apnp.Imaging.Formats;

/// <summary>
/// Makes the sizes and places in XMP follow a picture that was turned or resized, or leaves them out.
/// </summary>
internal static class XmpGeometry
{
    private static readonly XNamespace Tiff = "http://ns.adobe.com/tiff/1.0/";
    private static readonly XNamespace Exif = "http://ns.adobe.com/exif/1.0/";
    private static readonly XNamespace Panorama = "http://ns.google.com/photos/1.0/panorama/";
    private static readonly XNamespace Mwg = "http://www.metadataworkinggroup.com/schemas/regions/";
    private static readonly XNamespace Iptc = "http://iptc.org/std/Iptc4xmpExt/2008-02-29/";
    private static readonly XNamespace Microsoft = "http://ns.microsoft.com/photo/1.2/";
    private static readonly XNamespace AcdSee = "http://ns.acdsee.com/regions/";
    private static readonly XNamespace Area = "http://ns.adobe.com/xmp/sType/Area#";

    /// <summary>Copies of what the file says in its own header or in EXIF.</summary>
    private static readonly XName[] Copies =
    [
        Tiff + "ImageWidth",
        Tiff + "ImageLength",
        Tiff + "Orientation",
        Tiff + "XResolution",
        Tiff + "YResolution",
        Exif + "PixelXDimension",
        Exif + "PixelYDimension",
    ];

    private static readonly XName[] Camera =
    [
        Exif + "FocalPlaneXResolution",
        Exif + "FocalPlaneYResolution",
        Exif + "SubjectArea",
        Exif + "SubjectLocation",
    ];

    private static readonly XName[] Regions =
    [
        Mwg + "Regions",
        AcdSee + "Regions",
        Microsoft + "RegionInfo",
        Iptc + "ImageRegion",
    ];

    /// <summary>A packet with nothing to change is left alone.</summary>
    public static byte[]? Follow(byte[]? packet, PictureMetadata metadata, List<string> warnings)
    {
        if (packet is not { Length: > 0 } || !metadata.IsMoved)
        {
            return packet;
        }

        if (Xml.TryParse(packet, out var fault) is not { Root: { } root } document)
        {
            warnings.Add($"the XMP is copied as it was, because {fault}, so any size or place in it is the input's");
            return packet;
        }

        var isChanged = false;
        document.Changed += (_, _) => isChanged = true;
        void LeaveOut(string what, Func<XName, bool> isOutdated)
        {
            if (XmpPacket.Remove(root, isOutdated))
            {
                warnings.Add($"left out of the XMP, being true only of the input: {what}");
            }
        }

        XmpPacket.Remove(root, Copies.Contains);
        LeaveOut("the focal plane's resolution or the subject's place", Camera.Contains);
        if (metadata.IsTurned || HasRegionsInPixels(root))
        {
            LeaveOut("the regions, such as faces", Regions.Contains);
        }

        if (metadata.IsTurned)
        {
            LeaveOut("the panorama's geometry", name => name.Namespace == Panorama);
        }

        Resize(root, metadata.Resampling.Zoom);
        return isChanged ? XmpPacket.ToBytes(document) : packet;
    }

    /// <summary>Most regions are given as shares of the picture, which resizing leaves true.</summary>
    private static bool HasRegionsInPixels(XElement root)
    {
        static bool IsUnit(XName name) => name == Area + "unit" || name == Iptc + "rbUnit";

        return root.Descendants().Any(each => IsUnit(each.Name) && each.Value == "pixel")
            || root.Descendants().Attributes().Any(each => IsUnit(each.Name) && each.Value == "pixel");
    }

    private static void Resize(XElement root, double zoom)
    {
        Multiply(root, zoom, name =>
            name.Namespace == Panorama && name.LocalName.EndsWith("Pixels", StringComparison.Ordinal)
        );
        foreach (var size in root.Descendants().Where(each => each.Name.LocalName == "AppliedToDimensions").ToList())
        {
            Multiply(size, zoom, name => name.LocalName is "w" or "h");
        }
    }

    /// <summary>For counts of pixels, which stay whole.</summary>
    private static void Multiply(XElement root, double zoom, Func<XName, bool> isCount)
    {
        string Multiplied(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var count)
                ? Math.Round(count * zoom).ToString(CultureInfo.InvariantCulture)
                : text;

        foreach (var attribute in root.DescendantsAndSelf().Attributes().Where(each => isCount(each.Name)))
        {
            attribute.Value = Multiplied(attribute.Value);
        }

        foreach (var element in root.Descendants().Where(each => isCount(each.Name)).ToList())
        {
            element.Value = Multiplied(element.Value);
        }
    }
}
