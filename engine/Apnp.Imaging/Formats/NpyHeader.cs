using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Formats;

/// <summary>The header of NumPy's .npy format, versions 1 to 3, for real numbers in either byte order.</summary>
internal sealed partial record NpyHeader(int[] Shape, SampleType Type)
{
    /// <summary>After the signature and two bytes of version comes the header's length.</summary>
    private const int LengthOffset = 8;

    /// <summary>The data starts at a multiple of this.</summary>
    private const int Alignment = 64;

    public bool IsBigEndian { get; private init; }
    public bool IsBoolean { get; private init; }

    /// <summary>Whether the first axis runs fastest, and not the last.</summary>
    public bool IsFortran { get; private init; }

    private static ReadOnlySpan<byte> Signature => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static bool Matches(ReadOnlySpan<byte> start) => start.StartsWith(Signature);

    /// <summary>Leaves the stream at the data, having checked that all of it is there.</summary>
    public static NpyHeader Read(Stream file)
    {
        var text = ReadText(file);
        var order = Order().Match(text);
        var shape = ShapeField().Match(text);
        if (!order.Success || !shape.Success)
        {
            throw new InvalidPictureException("its NumPy header is damaged");
        }

        var descriptor = Descriptor().Match(text);
        var code = descriptor.Groups["type"].Value;
        var sides = shape
            .Groups["side"]
            .Captures.Select(side => int.Parse(side.ValueSpan, CultureInfo.InvariantCulture));
        var header = new NpyHeader([.. sides], TypeOf(code))
        {
            IsBigEndian = descriptor.Groups["order"].Value == ">",
            IsBoolean = code == "b1",
            IsFortran = order.Groups[1].Value == "True",
        };
        header.CheckPresent(available: (file.Length - file.Position) / header.Type.BytesFor(1));
        return header;
    }

    /// <summary>Version 1, little-endian and in C order.</summary>
    public void Write(Stream file)
    {
        var kind = Type.IsFloat ? 'f' : (Type.IsUnsigned ? 'u' : 'i');
        var fields =
            $"{{'descr': '<{kind}{Type.Bits / 8}', 'fortran_order': False, 'shape': ({string.Join(", ", Shape)}), }}";
        var padding = Alignment - 1 - (LengthOffset + 2 + fields.Length) % Alignment;
        var text = Encoding.ASCII.GetBytes(fields + new string(' ', padding) + "\n");
        file.Write([.. Signature, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. text]);
    }

    private static string ReadText(Stream file)
    {
        var isVersion1 = file.ReadAt(Signature.Length, 1) is [1];
        var size = isVersion1 ? 2 : 4;
        var length = (long)Bytes.Read(file.ReadAt(LengthOffset, size), isBigEndian: false);
        if (!file.Holds(LengthOffset + size, length))
        {
            throw new InvalidPictureException("its NumPy header is cut short");
        }

        return Encoding.Latin1.GetString(file.ReadAt(LengthOffset + size, length));
    }

    /// <summary>From a letter for the kind, and a digit for the bytes.</summary>
    private static SampleType TypeOf(string code) =>
        code switch
        {
            "f2" or "f4" or "f8" => new(SampleKind.Float, 8 * (code[1] - '0')),
            "i1" or "i2" or "i4" or "i8" => new(SampleKind.Signed, 8 * (code[1] - '0')),
            "b1" or "u1" or "u2" or "u4" or "u8" => new(SampleKind.Unsigned, 8 * (code[1] - '0')),
            _ => throw new InvalidPictureException("the array must hold real numbers, such as float32 or float64"),
        };

    private void CheckPresent(long available)
    {
        if (Shape.Contains(0))
        {
            throw new InvalidPictureException("the array is empty");
        }

        if (Shape.Aggregate(1.0, (product, side) => product * side) > available)
        {
            throw new InvalidPictureException(
                $"it is truncated: its header promises {string.Join(" × ", Shape)} numbers, and there are {available}"
            );
        }
    }

    [GeneratedRegex(@"'descr':\s*'(?<order>[<>|=])(?<type>[a-z][0-9])'")]
    private static partial Regex Descriptor();

    [GeneratedRegex(@"'fortran_order':\s*(True|False)")]
    private static partial Regex Order();

    /// <summary>NumPy allows 64 axes.</summary>
    [GeneratedRegex(@"'shape':\s*\((?>\s*(?<side>[0-9]{1,9})L?\s*(,|(?=\)))){0,64}\s*\)")]
    private static partial Regex ShapeField();
}
