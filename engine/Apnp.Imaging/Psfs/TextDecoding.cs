using System.Text;
using System.Text.Unicode;

namespace Apnp.Imaging.Psfs;

internal static class TextDecoding
{
    /// <summary>Enough of a file to tell its encoding by.</summary>
    private const int SampleLength = 4096;

    /// <summary>Follows a byte-order mark, and guesses without one.</summary>
    public static string Decode(byte[] bytes)
    {
        using var reader = new StreamReader(
            new MemoryStream(bytes),
            Guess(bytes),
            detectEncodingFromByteOrderMarks: true
        );
        return reader.ReadToEnd();
    }

    /// <summary>
    /// UTF-16 shows in the zeros beside its digits. In any older code page, digits are as in Latin-1.
    /// </summary>
    private static Encoding Guess(byte[] bytes)
    {
        var start = bytes.Take(SampleLength).ToArray();
        bool HasZerosAt(int parity) =>
            start.Where((value, index) => index % 2 == parity && value == 0).Count() > start.Length / 4;

        return bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            _ when HasZerosAt(1) => Encoding.Unicode,
            _ when HasZerosAt(0) => Encoding.BigEndianUnicode,
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1,
        };
    }
}
