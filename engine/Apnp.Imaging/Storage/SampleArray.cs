using System.Numerics;

namespace Apnp.Imaging.Storage;

/// <summary>Moves numbers in and out of the three arrays that the engine works on: bytes, ushorts and floats.</summary>
internal static class SampleArray
{
    /// <summary>An array of the engine's type for samples that are stored as <paramref name="type"/>.</summary>
    public static Array For(SampleType type, long length) =>
        type switch
        {
            { IsUnsigned: true, Bits: <= 8 } => new byte[length],
            { IsUnsigned: true, Bits: <= 16 } => new ushort[length],
            _ => new float[length],
        };

    /// <summary>The bytes that a sample which is stored as <paramref name="type"/> takes in memory.</summary>
    public static int SizeFor(SampleType type) => TypeOf(For(type, 0)).Bits / 8;

    public static Array Like(Array samples, long length) => For(TypeOf(samples), length);

    public static SampleType TypeOf(Array samples) =>
        samples switch
        {
            byte[] => SampleType.Byte,
            ushort[] => SampleType.Word,
            _ => SampleType.Single,
        };

    /// <summary>Fills <paramref name="values"/> from every <paramref name="stride"/>-th sample.</summary>
    public static void Load(Array samples, int start, int stride, Span<double> values)
    {
        switch (samples)
        {
            case byte[] bytes:
                Load<byte>(bytes.AsSpan(start), stride, values);
                break;
            case ushort[] words:
                Load<ushort>(words.AsSpan(start), stride, values);
                break;
            default:
                Load<float>(((float[])samples).AsSpan(start), stride, values);
                break;
        }
    }

    /// <summary>
    /// Sets every <paramref name="stride"/>-th sample. Integers are rounded, and clipped to their type.
    /// </summary>
    public static void Store(ReadOnlySpan<double> values, Array samples, int start, int stride)
    {
        switch (samples)
        {
            case byte[] bytes:
                StoreRounded(values, bytes.AsSpan(start), stride);
                break;
            case ushort[] words:
                StoreRounded(values, words.AsSpan(start), stride);
                break;
            default:
                StoreFloats(values, ((float[])samples).AsSpan(start), stride);
                break;
        }
    }

    /// <summary>A new array of another type, with each sample changed.</summary>
    public static Array Convert(Array samples, SampleType type, Func<double, double> change)
    {
        const int Block = 4096;
        var result = For(type, samples.Length);
        var buffer = new double[Block];
        for (var start = 0; start < samples.Length; start += Block)
        {
            var values = buffer.AsSpan(0, Math.Min(Block, samples.Length - start));
            Load(samples, start, 1, values);
            foreach (ref var value in values)
            {
                value = change(value);
            }

            Store(values, result, start, 1);
        }

        return result;
    }

    private static void Load<T>(ReadOnlySpan<T> samples, int stride, Span<double> values)
        where T : INumber<T>
    {
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = double.CreateTruncating(samples[index * stride]);
        }
    }

    private static void StoreRounded<T>(ReadOnlySpan<double> values, Span<T> samples, int stride)
        where T : INumber<T>
    {
        for (var index = 0; index < values.Length; index++)
        {
            samples[index * stride] = T.CreateSaturating(Math.Round(values[index]));
        }
    }

    private static void StoreFloats(ReadOnlySpan<double> values, Span<float> samples, int stride)
    {
        for (var index = 0; index < values.Length; index++)
        {
            var value = values[index];
            if (double.IsFinite(value) && Math.Abs(value) > float.MaxValue)
            {
                throw new InvalidPictureException("it has samples past 3.4e38, the limit of 32-bit floats; rescale it");
            }

            samples[index * stride] = (float)value;
        }
    }
}
