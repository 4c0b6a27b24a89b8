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
        var length = Math.Min(bytes.Length, SampleLength);
        var zeros = new int[2]; // at even and at odd places
        for (var index = 0; index < length; index++)
        {
            zeros[index % 2] += bytes[index] == 0 ? 1 : 0;
        }

        return bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            _ when zeros[1] > length / 4 => Encoding.Unicode,
            _ when zeros[0] > length / 4 => Encoding.BigEndianUnicode,
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1,
        };
    }
}
