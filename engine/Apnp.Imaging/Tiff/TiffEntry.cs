using System.Text;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

internal enum FieldType : ushort
{
    Byte = 1,
    Ascii = 2,
    Short = 3,
    Long = 4,
    Rational = 5,
    SignedByte = 6,
    Undefined = 7,
    SignedShort = 8,
    SignedLong = 9,
    SignedRational = 10,
    Float = 11,
    Double = 12,
    Directory = 13,
    Long8 = 16,
    SignedLong8 = 17,
    Directory8 = 18,
    Utf8 = 129,
}

/// <summary>A tag with its values, which are little-endian here whatever the file's byte order.</summary>
internal sealed record TiffEntry(Tag Tag, FieldType Type, byte[] Data)
{
    /// <summary>The directory that this entry points to, for EXIF's and GPS's.</summary>
    public TiffDirectory? Child { get; init; }

    /// <summary>Where its type stood in the file that it was read from.</summary>
    public long TypeOffset { get; init; }

    public int Count => Data.Length / SizeOf(Type);

    /// <summary>A character for each byte, so that text of any encoding survives an edit of its ASCII.</summary>
    public string Text => Encoding.Latin1.GetString(Data).TrimEnd('\0');

    /// <summary>The bytes of one value; 0 for a type that TIFF does not define.</summary>
    public static int SizeOf(FieldType type) => PartOf(type).Bits / 8 * (IsRational(type) ? 2 : 1);

    public static TiffEntry Of(Tag tag, FieldType type, params ReadOnlySpan<double> values)
    {
        var data = new byte[values.Length * SizeOf(type)];
        PartOf(type).Encode(values, isBigEndian: false, data);
        return new TiffEntry(tag, type, data);
    }

    public static TiffEntry OfText(Tag tag, string text) =>
        new(tag, FieldType.Ascii, Encoding.Latin1.GetBytes(text + '\0'));

    /// <summary>The last convergent of the value's continued fraction that fits, so that 300 stays 300/1.</summary>
    public static TiffEntry OfRational(Tag tag, double value)
    {
        (double Top, double Bottom) previous = (1, 0);
        (double Top, double Bottom) best = (Math.Clamp(Math.Floor(value), 0, uint.MaxValue), 1);
        var rest = value;
        while (Math.Abs(best.Top / best.Bottom - value) > 1e-12 * value)
        {
            rest = 1 / (rest - Math.Floor(rest));
            var term = Math.Floor(rest);
            (double Top, double Bottom) next = (term * best.Top + previous.Top, term * best.Bottom + previous.Bottom);
            if (!(next.Top <= uint.MaxValue && next.Bottom <= uint.MaxValue))
            {
                break;
            }

            previous = best;
            best = next;
        }

        return Of(tag, FieldType.Long, best.Top, best.Bottom) with
        {
            Type = FieldType.Rational,
        };
    }

    public double[] Numbers()
    {
        var part = PartOf(Type);
        var parts = new double[Data.Length / (part.Bits / 8)];
        part.Decode(Data, isBigEndian: false, parts);
        return IsRational(Type) ? [.. parts.Chunk(2).Select(pair => pair[1] == 0 ? 0 : pair[0] / pair[1])] : parts;
    }

    /// <summary>The values with their bytes in the other order.</summary>
    public byte[] Swapped()
    {
        // After the name of its encoding, a comment in Unicode is UTF-16 in the file's byte order.
        var unicode = "UNICODE\0"u8;
        var isUtf16 = Tag == Tag.UserComment && Data.AsSpan().StartsWith(unicode);
        var size = isUtf16 ? 2 : PartOf(Type).Bits / 8;
        var swapped = (byte[])Data.Clone();
        for (var start = isUtf16 ? unicode.Length : 0; size > 1 && start + size <= swapped.Length; start += size)
        {
            swapped.AsSpan(start, size).Reverse();
        }

        return swapped;
    }

    private static bool IsRational(FieldType type) => type is FieldType.Rational or FieldType.SignedRational;

    /// <summary>The number that a value is, or that a rational has two of.</summary>
    private static SampleType PartOf(FieldType type) =>
        type switch
        {
            FieldType.Byte or FieldType.Ascii or FieldType.Utf8 or FieldType.Undefined => SampleType.Byte,
            FieldType.Short => SampleType.Word,
            FieldType.Long or FieldType.Rational or FieldType.Directory => new(SampleKind.Unsigned, 32),
            FieldType.Long8 or FieldType.Directory8 => new(SampleKind.Unsigned, 64),
            FieldType.SignedByte => new(SampleKind.Signed, 8),
            FieldType.SignedShort => new(SampleKind.Signed, 16),
            FieldType.SignedLong or FieldType.SignedRational => new(SampleKind.Signed, 32),
            FieldType.SignedLong8 => new(SampleKind.Signed, 64),
            FieldType.Float => SampleType.Single,
            FieldType.Double => new(SampleKind.Float, 64),
            _ => default,
        };
}
