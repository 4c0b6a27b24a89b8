using System.Xml;
using System.Xml.Linq;

namespace Apnp.Imaging.Formats;

internal static class Xml
{
    /// <summary>
    /// Null if it is not XML. A DTD counts as not XML, so no entity is expanded and nothing is fetched.
    /// </summary>
    public static XDocument? TryParse(ReadOnlySpan<byte> bytes)
    {
        try
        {
            var settings = new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit };
            using var reader = XmlReader.Create(new MemoryStream(bytes.TrimEnd((byte)0).ToArray()), settings);
            return XDocument.Load(reader, LoadOptions.PreserveWhitespace);
        }
        catch (XmlException)
        {
            return null;
        }
    }
}
