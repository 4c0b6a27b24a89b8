using System.Diagnostics;
using System.Numerics;

namespace Apnp.Imaging.Storage;

internal enum SampleKind
{
    Unsigned,
    Signed,
    Float,

    /// <summary>Unsigned, stored as a signed number with half the range taken off, as FITS does it.</summary>
    Biased,
}

/// <summary>How a file stores one number. Integers that do not fill whole bytes are packed, high bit first.</summary>
internal readonly record struct SampleType(SampleKind Kind, int Bits)
{
    public static SampleType Byte => new(SampleKind.Unsigned, 8);
    public static SampleType Word => new(SampleKind.Unsigned, 16);
    public static SampleType Single => new(SampleKind.Float, 32);

    public bool IsFloat => Kind == SampleKind.Float;
    public bool IsUnsigned => Kind is SampleKind.Unsigned or SampleKind.Biased;
    public bool IsReadable => IsFloat ? Bits is 16 or 32 or 64 : Bits is (>= 1 and <= 32) or 64;

    public double Least => IsFloat ? -Most : (IsUnsigned ? 0 : -Most - 1);

    public double Most =>
        (Kind, Bits) switch
        {
            (SampleKind.Float, 16) => (double)Half.MaxValue,
            (SampleKind.Float, _) => double.PositiveInfinity,
            (SampleKind.Signed, _) => Math.ScaleB(1, Bits - 1) - 1,
            _ => Math.ScaleB(1, Bits) - 1,
        };

    /// <summary>The smallest type of 8, 16, 32 or 64 bits that holds this one.</summary>
    public SampleType Padded => this with { Bits = Math.Max(8, (int)BitOperations.RoundUpToPowerOf2((uint)Bits)) };

    private ulong TopBit => 1UL << (Bits - 1);

    public long BytesFor(long count) => (count * Bits + 7) / 8;

    public void Decode(ReadOnlySpan<byte> bytes, bool isBigEndian, Span<double> values)
    {
        var size = Bits / 8;
        var isPacked = Bits % 8 != 0;
        for (var index = 0; index < values.Length; index++)
        {
            var bits = isPacked ? Unpack(bytes, index) : Bytes.Read(bytes.Slice(index * size, size), isBigEndian);
            values[index] = ValueOf(bits);
        }
    }

    /// <summary>The values must be in range, and whole for an integer type. It does not pack.</summary>
    public void Encode(ReadOnlySpan<double> values, bool isBigEndian, Span<byte> bytes)
    {
        Debug.Assert(Bits % 8 == 0);
        var size = Bits / 8;
        for (var index = 0; index < values.Length; index++)
        {
            Bytes.Write(BitsOf(values[index]), bytes.Slice(index * size, size), isBigEndian);
        }
    }

    public double ValueOf(ulong bits) =>
        Kind switch
        {
            SampleKind.Unsigned => (double)bits,
            SampleKind.Biased => (bits ^ TopBit) & (ulong.MaxValue >> (64 - Bits)),
            SampleKind.Signed => (long)(bits << (64 - Bits)) >> (64 - Bits),
            _ when Bits == 16 => (double)BitConverter.UInt16BitsToHalf((ushort)bits),
            _ when Bits == 32 => BitConverter.UInt32BitsToSingle((uint)bits),
            _ => BitConverter.UInt64BitsToDouble(bits),
        };

    public override string ToString() => $"{Bits}-bit " + (IsFloat ? "floats" : "integers");

    private ulong BitsOf(double value) =>
        Kind switch
        {
            SampleKind.Unsigned => ulong.CreateSaturating(value),
            SampleKind.Biased => ulong.CreateSaturating(value) ^ TopBit,
            SampleKind.Signed => (ulong)long.CreateSaturating(value),
            _ when Bits == 16 => BitConverter.HalfToUInt16Bits((Half)value),
            _ when Bits == 32 => BitConverter.SingleToUInt32Bits((float)value),
            _ => BitConverter.DoubleToUInt64Bits(value),
        };

    private ulong Unpack(ReadOnlySpan<byte> bytes, int index)
    {
        var start = (long)index * Bits;
        var end = start + Bits;
        var covering = Bytes.Read(bytes[(int)(start / 8)..(int)((end + 7) / 8)], isBigEndian: true);
        var bitsAfter = (int)(-end & 7);
        return (covering >> bitsAfter) & ((1UL << Bits) - 1);
    }
}
