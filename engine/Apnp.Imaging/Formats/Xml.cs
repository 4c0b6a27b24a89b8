using System.Xml;
using System.Xml.Linq;

namespace Apnp.Imaging.Formats;

/// <summary>Reads and prunes the XML of metadata, in a time that is in proportion to its length.</summary>
internal static class Xml
{
    /// <summary>An XDocument takes time by the square of each. Real metadata stays far below both.</summary>
    private const int DeepestNesting = 100;
    private const int MostAttributes = 1000;

    /// <inheritdoc cref="TryParse(ReadOnlySpan{byte}, out string)"/>
    public static XDocument? TryParse(ReadOnlySpan<byte> bytes) => TryParse(bytes, out _);

    /// <summary>
    /// Null if it is not XML, or is past the limits. A DTD counts as not XML, so no entity is expanded and nothing is
    /// fetched.
    /// </summary>
    public static XDocument? TryParse(ReadOnlySpan<byte> bytes, out string? fault)
    {
        var text = bytes.TrimEnd((byte)0).ToArray();
        try
        {
            fault = Excess(text);
            using var reader = Open(text);
            return fault is null ? XDocument.Load(reader, LoadOptions.PreserveWhitespace) : null;
        }
        catch (XmlException)
        {
            fault = "it is not well formed";
            return null;
        }
    }

    /// <summary>Removing elements one by one would walk past all their earlier siblings each time.</summary>
    public static void Remove(IEnumerable<XElement> elements)
    {
        var unwanted = elements.ToHashSet<XNode>();
        foreach (var parent in unwanted.Select(element => element.Parent).OfType<XElement>().ToHashSet())
        {
            var kept = parent.Nodes().Where(node => !unwanted.Contains(node)).ToList();
            parent.RemoveNodes();
            parent.Add(kept);
        }
    }

    private static string? Excess(byte[] text)
    {
        using var reader = Open(text);
        while (reader.Read())
        {
            if (reader.Depth > DeepestNesting)
            {
                return $"it is nested more than {DeepestNesting} deep";
            }

            if (reader.AttributeCount > MostAttributes)
            {
                return $"it has an element with more than {MostAttributes} attributes";
            }
        }

        return null;
    }

    private static XmlReader Open(byte[] text) =>
        XmlReader.Create(new MemoryStream(text), new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit });
}
