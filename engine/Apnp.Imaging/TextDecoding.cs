using System.Text;
using System.Text.Unicode;

namespace Apnp.Imaging;

internal static class TextDecoding
{
    /// <summary>Follows a byte-order mark. Without one, UTF-16 shows in the zeros beside its digits; in any older code page, digits are as in Latin-1.</summary>
    public static string Decode(byte[] bytes)
    {
        var start = bytes.Take(4096).ToArray();
        bool AreZeros(int parity) =>
            start.Where((value, index) => index % 2 == parity && value == 0).Count() > start.Length / 4;

        var guess =
            bytes is [0xFF, 0xFE, 0, 0, ..] ? Encoding.UTF32
            : AreZeros(1) ? Encoding.Unicode
            : AreZeros(0) ? Encoding.BigEndianUnicode
            : Utf8.IsValid(bytes) ? Encoding.UTF8
            : Encoding.Latin1;
        using var reader = new StreamReader(new MemoryStream(bytes), guess, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }
}
