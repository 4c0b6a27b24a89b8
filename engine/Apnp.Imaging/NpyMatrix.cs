using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Apnp.Imaging;

/// <summary>A PSF in NumPy's .npy format, versions 1 to 3: real numbers in either byte order, in C or Fortran order.</summary>
internal static partial class NpyMatrix
{
    private delegate double Decoder(ReadOnlySpan<byte> littleEndian);

    public static bool IsNpy(ReadOnlySpan<byte> bytes) => bytes is [0x93, .. var rest] && rest.StartsWith("NUMPY"u8);

    public static Psf Read(ReadOnlySpan<byte> bytes)
    {
        var start = bytes.Length > 6 && bytes[6] == 1 ? 10 : 12;
        var length =
            bytes.Length < 12 ? long.MaxValue
            : start == 10 ? BinaryPrimitives.ReadUInt16LittleEndian(bytes[8..])
            : BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..]);
        var header =
            length <= bytes.Length - start
                ? Encoding.Latin1.GetString(bytes.Slice(start, (int)length))
                : throw new InvalidPsfException("its NumPy header is cut short");
        Match type = Type().Match(header),
            order = Order().Match(header),
            shape = Shape().Match(header);
        if (!order.Success || !shape.Success)
        {
            throw new InvalidPsfException("its NumPy header is damaged");
        }

        var decode = DecoderFor(type.Groups["type"].Value);
        var size = type.Groups["type"].Value[1] - '0';
        var (height, width) = Sides([
            .. shape.Groups["side"].Captures.Select(side => int.Parse(side.ValueSpan, CultureInfo.InvariantCulture)),
        ]);
        var data = bytes[(start + (int)length)..];
        if ((long)height * width > data.Length / size)
        {
            throw new InvalidPsfException(
                $"it is truncated: its header promises {height} × {width} numbers, and there are {data.Length / size}"
            );
        }

        var weights = new double[height * width];
        var (isFortran, isBigEndian) = (order.Groups[1].Value == "True", type.Groups["order"].Value == ">");
        Span<byte> item = stackalloc byte[size];
        for (var index = 0; index < weights.Length; index++)
        {
            data.Slice(size * (isFortran ? index % width * height + index / width : index), size).CopyTo(item);
            if (isBigEndian)
            {
                item.Reverse();
            }

            weights[index] = decode(item);
        }

        return Psf.FromWeights(weights, width);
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

    private static Decoder DecoderFor(string type) =>
        type switch
        {
            "f2" => item => (double)BinaryPrimitives.ReadHalfLittleEndian(item),
            "f4" => item => BinaryPrimitives.ReadSingleLittleEndian(item),
            "f8" => BinaryPrimitives.ReadDoubleLittleEndian,
            "i1" or "i2" or "i4" or "i8" => item => (double)new System.Numerics.BigInteger(item),
            "b1" or "u1" or "u2" or "u4" or "u8" => item =>
                (double)new System.Numerics.BigInteger(item, isUnsigned: true),
            _ => throw new InvalidPsfException("the array must hold real numbers, such as float32 or float64"),
        };

    [GeneratedRegex(@"'descr':\s*'(?<order>[<>|=])(?<type>[a-z][0-9])'")]
    private static partial Regex Type();

    [GeneratedRegex(@"'fortran_order':\s*(True|False)")]
    private static partial Regex Order();

    [GeneratedRegex(@"'shape':\s*\((?>\s*(?<side>[0-9]{1,9})L?\s*(,|(?=\))))*\s*\)")]
    private static partial Regex Shape();
}
