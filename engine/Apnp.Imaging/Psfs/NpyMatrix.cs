using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Psfs;

/// <summary>
/// A PSF in NumPy's .npy format, versions 1 to 3: real numbers in either byte order, in C or Fortran order.
/// </summary>
internal static partial class NpyMatrix
{
    /// <summary>After the signature and two bytes of version comes the header's length.</summary>
    private const int LengthOffset = 8;

    public static bool IsNpy(ReadOnlySpan<byte> bytes) => bytes is [0x93, .. var rest] && rest.StartsWith("NUMPY"u8);

    public static PsfMatrix Read(ReadOnlySpan<byte> bytes)
    {
        var header = ReadHeader(bytes, out var data);
        var order = Order().Match(header);
        var shape = Shape().Match(header);
        if (!order.Success || !shape.Success)
        {
            throw new InvalidPsfException("its NumPy header is damaged");
        }

        var descriptor = Descriptor().Match(header);
        var type = TypeOf(descriptor.Groups["type"].Value);
        var sides = shape
            .Groups["side"]
            .Captures.Select(side => int.Parse(side.ValueSpan, CultureInfo.InvariantCulture));
        var (height, width) = Sides([.. sides]);
        var available = data.Length / type.BytesFor(1);
        if ((long)height * width > available)
        {
            throw new InvalidPsfException(
                $"it is truncated: its header promises {height} × {width} numbers, and there are {available}"
            );
        }

        if (height * width == 0)
        {
            throw new InvalidPsfException("the array is empty");
        }

        var stored = new double[height * width];
        type.Decode(data, isBigEndian: descriptor.Groups["order"].Value == ">", stored);
        var isFortran = order.Groups[1].Value == "True";
        double[] Transposed() => [.. stored.Select((_, index) => stored[index % width * height + index / width])];

        return new PsfMatrix(width, isFortran ? Transposed() : stored);
    }

    private static string ReadHeader(ReadOnlySpan<byte> bytes, out ReadOnlySpan<byte> data)
    {
        var isVersion1 = bytes.Length > 6 && bytes[6] == 1;
        var start = LengthOffset + (isVersion1 ? 2 : 4);
        var length = bytes.Length < start ? 0 : (long)Bytes.Read(bytes[LengthOffset..start], isBigEndian: false);
        if (length > bytes.Length - start)
        {
            throw new InvalidPsfException("its NumPy header is cut short");
        }

        data = bytes[(start + (int)length)..];
        return Encoding.Latin1.GetString(bytes.Slice(start, (int)length));
    }

    /// <summary>Axes of length 1, as in [1, 1, H, W], are dropped.</summary>
    private static (int Height, int Width) Sides(int[] shape) =>
        (shape.Length > 2 ? Array.FindAll(shape, side => side != 1) : shape) switch
        {
            [] => (1, 1),
            [var width] => (1, width),
            [var height, var width] => (height, width),
            _ => throw new InvalidPsfException($"the array has {shape.Length} dimensions, and a PSF has 2"),
        };

    /// <summary>From a letter for the kind, and a digit for the bytes.</summary>
    private static SampleType TypeOf(string code) =>
        code switch
        {
            "f2" or "f4" or "f8" => new(SampleKind.Float, 8 * (code[1] - '0')),
            "i1" or "i2" or "i4" or "i8" => new(SampleKind.Signed, 8 * (code[1] - '0')),
            "b1" or "u1" or "u2" or "u4" or "u8" => new(SampleKind.Unsigned, 8 * (code[1] - '0')),
            _ => throw new InvalidPsfException("the array must hold real numbers, such as float32 or float64"),
        };

    [GeneratedRegex(@"'descr':\s*'(?<order>[<>|=])(?<type>[a-z][0-9])'")]
    private static partial Regex Descriptor();

    [GeneratedRegex(@"'fortran_order':\s*(True|False)")]
    private static partial Regex Order();

    [GeneratedRegex(@"'shape':\s*\((?>\s*(?<side>[0-9]{1,9})L?\s*(,|(?=\))))*\s*\)")]
    private static partial Regex Shape();
}
