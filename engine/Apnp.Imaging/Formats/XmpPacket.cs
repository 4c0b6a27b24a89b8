using System.Text;
using System.Xml.Linq;

namespace Apnp.Imaging.Formats;

/// <summary>
/// Takes out of an XMP packet what has stopped being true. A packet with nothing to take is left alone.
/// </summary>
internal static class XmpPacket
{
    private static readonly XNamespace GainMap = "http://ns.adobe.com/hdr-gain-map/1.0/";
    private static readonly XNamespace Container = "http://ns.google.com/photos/1.0/container/";
    private static readonly XNamespace Camera = "http://ns.google.com/photos/1.0/camera/";
    private static readonly XNamespace Note = "http://ns.adobe.com/xmp/note/";

    /// <summary>For a JPEG without what followed its main picture: a gain map, a video, or more XMP.</summary>
    public static byte[]? WithoutAttachments(byte[]? packet) =>
        Without(packet, name =>
            IsGainMap(name) || IsVideo(name) || name.Namespace == Container || name.Namespace == Note
        );

    public static bool HasGainMap(byte[]? packet) => Without(packet, IsGainMap) != packet;

    public static bool HasVideo(byte[]? packet) => Without(packet, IsVideo) != packet;

    private static bool IsGainMap(XName name) => name.Namespace == GainMap;

    private static bool IsVideo(XName name) =>
        name.Namespace == Camera
        && (
            name.LocalName.StartsWith("MotionPhoto", StringComparison.Ordinal)
            || name.LocalName.StartsWith("MicroVideo", StringComparison.Ordinal)
        );

    /// <summary>Says whether there was any. A property may be written as an attribute or as an element.</summary>
    public static bool Remove(XElement root, Func<XName, bool> isOutdated)
    {
        var attributes = root.DescendantsAndSelf().Attributes().Where(each => isOutdated(each.Name)).ToList();
        var elements = root.Descendants().Where(each => isOutdated(each.Name)).ToList();
        attributes.Remove();
        Xml.Remove(elements);
        return attributes.Count + elements.Count > 0;
    }

    public static byte[] ToBytes(XDocument document) =>
        Encoding.UTF8.GetBytes(document.ToString(SaveOptions.DisableFormatting));

    private static byte[]? Without(byte[]? packet, Func<XName, bool> isOutdated)
    {
        if (packet is null || Xml.TryParse(packet) is not { Root: { } root } document || !Remove(root, isOutdated))
        {
            return packet;
        }

        // Readers look for a gain map by its namespace alone.
        root.DescendantsAndSelf()
            .Attributes()
            .Where(each => each.IsNamespaceDeclaration && each.Value == GainMap.NamespaceName)
            .Remove();
        return ToBytes(document);
    }
}
