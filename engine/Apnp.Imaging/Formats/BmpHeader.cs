using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Formats;

internal enum BmpCompression
{
    None = 0,
    RunLength8 = 1,
    RunLength4 = 2,
    BitFields = 3,
    AlphaBitFields = 6,
}

/// <summary>The headers of a BMP. Offsets are from the start of the file; later versions only append fields.</summary>
internal sealed class BmpHeader(byte[] file)
{
    public const int FileHeaderLength = 14;

    /// <summary>The lengths of the second header: OS/2's, and Windows' versions 3 and 4.</summary>
    public const int CoreLength = 12;
    public const int InfoLength = 40;
    public const int V4Length = 108;

    private const int MasksOffset = FileHeaderLength + InfoLength;

    /// <summary>"MBED" as a number: the colour space is an embedded profile.</summary>
    private const int EmbeddedProfile = 0x4D424544;

    public int Length => Field(14, 4);
    public int PixelsOffset => Field(10, 4);
    public int Width => IsCore ? Field(18, 2) : Field(18, 4);

    /// <summary>Negative where the top row comes first.</summary>
    public long SignedHeight => IsCore ? Field(20, 2) : Field(22, 4);

    public int Bits => IsCore ? Field(24, 2) : Field(28, 2);
    public BmpCompression Compression => IsCore ? BmpCompression.None : (BmpCompression)Field(30, 4);

    /// <summary>Rows are padded to four bytes.</summary>
    public long RowLength => ((long)Width * Bits + 31) / 32 * 4;

    /// <summary>Pixels to a millimetre, if they are stated.</summary>
    public (double X, double Y)? Resolution =>
        !IsCore && Field(38, 4) > 0 && Field(42, 4) > 0 ? (Field(38, 4) / 1000.0, Field(42, 4) / 1000.0) : null;

    public byte[]? Profile
    {
        get
        {
            if (Length <= V4Length || Field(70, 4) != EmbeddedProfile)
            {
                return null;
            }

            return new MemoryStream(file).ReadAt(FileHeaderLength + (long)Field(126, 4), Field(130, 4));
        }
    }

    private bool IsCore => Length == CoreLength;

    /// <summary>Which bits of a pixel are red, green, blue and, if there is a fourth mask, alpha.</summary>
    public uint[] Masks()
    {
        if (Compression == BmpCompression.None)
        {
            return Bits == 16 ? [0x7C00, 0x03E0, 0x001F] : [0xFF0000, 0x00FF00, 0x0000FF];
        }

        var hasAlphaField = Compression == BmpCompression.AlphaBitFields || Length >= InfoLength + 16;
        var count = hasAlphaField && Field(MasksOffset + 12, 4) != 0 ? 4 : 3;
        return [.. Enumerable.Range(0, count).Select(index => (uint)Field(MasksOffset + 4 * index, 4))];
    }

    /// <summary>
    /// Red, green and blue for every index that the depth allows. Those that the file omits are black.
    /// </summary>
    public byte[][] Palette()
    {
        var start = FileHeaderLength + Length;
        var entryLength = IsCore ? 3 : 4;
        var stated = IsCore ? 0 : Field(46, 4);
        var stored = Math.Min(stated > 0 ? stated : int.MaxValue, (PixelsOffset - start) / entryLength);
        byte[] Colour(int index)
        {
            var colour = index < stored ? Field(start + index * entryLength, 3) : 0;
            return [(byte)(colour >> 16), (byte)(colour >> 8), (byte)colour];
        }

        return [.. Enumerable.Range(0, 1 << Bits).Select(Colour)];
    }

    private int Field(int offset, int length)
    {
        if (offset + length > file.Length)
        {
            throw Refusal.EndsEarly();
        }

        return (int)Bytes.Read(file.AsSpan(offset, length), isBigEndian: false);
    }
}
