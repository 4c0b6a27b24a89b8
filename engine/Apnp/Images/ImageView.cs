using System.Numerics;
using System.Runtime.CompilerServices;
using static System.FormattableString;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Images;

/// <summary>A caller's samples, which stay pinned while the view is in use. Strides are in bytes.</summary>
/// <param name="Address">Of the first channel of the top left pixel.</param>
/// <param name="Width">In pixels.</param>
/// <param name="Height">In pixels. The frames of a batch lie one below the other.</param>
/// <param name="Channels">1 for grey, 3 for red, green and blue.</param>
/// <param name="Coding">The samples' type, and what their values stand for.</param>
internal readonly unsafe record struct ImageView(nint Address, int Width, int Height, int Channels, SampleCoding Coding)
{
    public required nint RowStride { get; init; }

    public required int PixelStride { get; init; }

    public required nint ChannelStride { get; init; }

    /// <summary>Views rows of interleaved samples, after checking that the buffer holds them.</summary>
    /// <param name="name">What an error calls the buffer.</param>
    /// <param name="samples">The buffer, which the caller has pinned.</param>
    /// <param name="size">The picture's width, height and channels.</param>
    /// <param name="stride">Samples from one row to the next; 0 for packed rows.</param>
    /// <param name="coding">The samples' type and white level.</param>
    public static ImageView Interleaved<T>(
        string name,
        ReadOnlySpan<T> samples,
        (int Width, int Height, int Channels) size,
        int stride,
        SampleCoding coding
    )
        where T : unmanaged
    {
        var rowLength = size.Width * size.Channels;
        stride = stride == 0 ? rowLength : stride;
        if (stride < rowLength || samples.Length < (long)stride * (size.Height - 1) + rowLength)
        {
            var needs = Invariant($"the {name} needs {size.Height} rows of {rowLength} samples");
            throw new InvalidPictureException(
                Invariant($"{needs}, and has {samples.Length} samples at a stride of {stride}")
            );
        }

        return new ImageView((nint)Unsafe.AsPointer(in samples[0]), size.Width, size.Height, size.Channels, coding)
        {
            RowStride = (nint)stride * sizeof(T),
            PixelStride = size.Channels * sizeof(T),
            ChannelStride = sizeof(T),
        };
    }

    /// <summary>Views a pinned mask as one byte for each pixel. An empty mask has no view.</summary>
    public static ImageView? OfMask(ReadOnlySpan<PixelState> mask, int width, int height, int frames = 1)
    {
        if (mask.IsEmpty)
        {
            return null;
        }

        if (mask.Length != width * height && mask.Length != width * height * frames)
        {
            throw new InvalidPictureException(
                Invariant($"the mask has {mask.Length} pixels, and a frame has {width} × {height}")
            );
        }

        return Interleaved("mask", mask, (width, mask.Length / width, 1), stride: 0, SampleCoding.Of<byte>());
    }

    /// <summary>One frame of a batch. A view that holds a single frame serves for all of them.</summary>
    public ImageView Frame(int index, int height) =>
        Height == height ? this : this with { Address = Address + index * height * RowStride, Height = height };

    /// <summary>The even rows, or the odd ones.</summary>
    public ImageView Field(int parity) =>
        this with
        {
            Address = Address + parity * RowStride,
            Height = (Height + 1 - parity) / 2,
            RowStride = 2 * RowStride,
        };

    [MethodImpl(AggressiveInlining)]
    public byte* At(int row, int column, int channel = 0) =>
        (byte*)(Address + row * RowStride + (nint)column * PixelStride + channel * ChannelStride);

    /// <summary>The bytes of one sample.</summary>
    public Span<byte> Sample(int row, int column, int channel) => new(At(row, column, channel), Coding.SampleBytes);

    /// <summary>Decodes as many samples of one channel as there are values, from a pixel rightwards.</summary>
    public void Read(int row, int column, int channel, Span<float> values)
    {
        var first = At(row, column, channel);
        switch (Coding.SampleBytes)
        {
            case sizeof(byte):
                Read<byte>(first, values);
                break;
            case sizeof(ushort):
                Read<ushort>(first, values);
                break;
            default:
                Read<float>(first, values);
                break;
        }
    }

    /// <summary>Encodes one channel of a row.</summary>
    public void Write(int row, int channel, ReadOnlySpan<float> values)
    {
        var first = At(row, 0, channel);
        switch (Coding.SampleBytes)
        {
            case sizeof(byte):
                Write<byte>(first, values);
                break;
            case sizeof(ushort):
                Write<ushort>(first, values);
                break;
            default:
                Write<float>(first, values);
                break;
        }
    }

    /// <summary>Copies interleaved samples to an interleaved view of the same size and type.</summary>
    public void CopyTo(ImageView other)
    {
        var length = Width * PixelStride;
        for (var row = 0; row < Height && other.Address != Address; row++)
        {
            new Span<byte>(At(row, 0), length).CopyTo(new Span<byte>(other.At(row, 0), length));
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Read<T>(byte* sample, Span<float> values)
        where T : unmanaged, INumber<T>
    {
        var (coding, step) = (Coding, PixelStride);
        for (var column = 0; column < values.Length; column++, sample += step)
        {
            values[column] = coding.Decode(*(T*)sample);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Write<T>(byte* sample, ReadOnlySpan<float> values)
        where T : unmanaged, INumber<T>
    {
        var (coding, step) = (Coding, PixelStride);
        for (var column = 0; column < values.Length; column++, sample += step)
        {
            *(T*)sample = coding.Encode<T>(values[column]);
        }
    }
}
