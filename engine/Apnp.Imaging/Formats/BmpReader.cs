using System.Numerics;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Formats;

/// <summary>Reads BMP: palettes, with or without run lengths, and 16, 24 or 32 bits of direct colour.</summary>
internal static class BmpReader
{
    /// <summary>Run lengths may pass over pixels, so a few bytes could claim a picture of any size.</summary>
    private const int MostSkippedPixels = 4_000_000;

    /// <summary>Two bytes hold a run of up to 255.</summary>
    private const int MostPixelsInAByte = 128;

    /// <summary>Two letters are a weak signature, so the second header must have one of its known lengths.</summary>
    public static bool Matches(ReadOnlySpan<byte> start) =>
        start.StartsWith("BM"u8)
        && start.Length >= 18
        && start[14..18] is [12 or 40 or 52 or 56 or 64 or 108 or 124, 0, 0, 0];

    public static Picture Read(Stream stream, int scale)
    {
        var file = stream.ReadAll();
        var header = new BmpHeader(file);
        Limits.CheckSize(header.Width, Math.Abs(header.SignedHeight), scale);
        var isRunLength = (header.Compression, header.Bits) switch
        {
            (BmpCompression.RunLength8, 8) or (BmpCompression.RunLength4, 4) => true,
            (BmpCompression.None, 1 or 2 or 4 or 8 or 16 or 24 or 32) => false,
            (BmpCompression.BitFields or BmpCompression.AlphaBitFields, 16 or 32) => false,
            _ => throw Refusal.Unsupported($"is a BMP of {header.Bits} bits with compression {header.Compression:D}"),
        };

        var height = (int)Math.Abs(header.SignedHeight);
        if (!stream.Holds(header.PixelsOffset, isRunLength ? 0 : header.RowLength * height))
        {
            throw Refusal.EndsEarly();
        }

        var data = file.AsSpan(header.PixelsOffset);
        if ((long)header.Width * height - (long)data.Length * MostPixelsInAByte > MostSkippedPixels)
        {
            throw new InvalidPictureException(
                $"it claims {header.Width} × {height} pixels, which its {data.Length} bytes of run lengths cannot fill"
            );
        }

        Room.CheckPicture(header.Width, height, scale, pages: 1, Math.Max(header.Bits / 8, 1));
        Room.CheckArrays(header.Width, height, sizeof(uint) + Math.Max(header.Bits / 8, 1));
        var pixels = isRunLength ? ExpandRuns(header, data, height) : Unpack(header, data, height);
        if (header.SignedHeight > 0)
        {
            TurnUpsideDown(pixels, header.Width);
        }

        var picture = header.Bits <= 8 ? FromPalette(header, pixels, height) : FromMasks(header, pixels, height);
        return picture with
        {
            Metadata = new() { Resolution = header.Resolution, IccProfile = header.Profile },
        };
    }

    private static uint[] Unpack(BmpHeader header, ReadOnlySpan<byte> data, int height)
    {
        var type = new SampleType(SampleKind.Unsigned, header.Bits);
        var rowLength = (int)header.RowLength;
        var line = new double[header.Width];
        var pixels = new uint[line.Length * height];
        for (var row = 0; row < height; row++)
        {
            type.Decode(data.Slice(row * rowLength, rowLength), isBigEndian: false, line);
            for (var column = 0; column < line.Length; column++)
            {
                pixels[row * line.Length + column] = (uint)line[column];
            }
        }

        return pixels;
    }

    /// <summary>
    /// Pairs of a count and a value. After a count of 0, the value is a command or a length of literals.
    /// </summary>
    private static uint[] ExpandRuns(BmpHeader header, ReadOnlySpan<byte> data, int height)
    {
        const int EndOfLine = 0;
        const int EndOfPicture = 1;
        const int Move = 2;
        var width = header.Width;
        var perByte = 8 / header.Bits;
        var pixels = new uint[width * height];
        long row = 0;
        long column = 0;

        void Put(ReadOnlySpan<byte> values, int count)
        {
            for (var index = 0; index < count && column < width; index++, column++)
            {
                var value = values[index / perByte % values.Length];
                var nibble = index % 2 == 0 ? value >> 4 : value & 15;
                pixels[row * width + column] = (uint)(perByte == 1 ? value : nibble);
            }
        }

        while (row < height && data is not [0, EndOfPicture, ..])
        {
            switch (Take(ref data, 2))
            {
                case [0, EndOfLine]:
                    column = 0;
                    row++;
                    break;
                case [0, Move]:
                    column += Take(ref data, 1)[0];
                    row += Take(ref data, 1)[0];
                    break;
                case [0, var literals]:
                    var words = (literals + 2 * perByte - 1) / (2 * perByte);
                    Put(Take(ref data, 2 * words), literals);
                    break;
                case [var count, var value]:
                    Put([value], count);
                    break;
            }
        }

        return pixels;
    }

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> data, int count)
    {
        if (data.Length < count)
        {
            throw Refusal.EndsEarly();
        }

        var taken = data[..count];
        data = data[count..];
        return taken;
    }

    private static void TurnUpsideDown(uint[] pixels, int width)
    {
        Array.Reverse(pixels);
        for (var start = 0; start < pixels.Length; start += width)
        {
            Array.Reverse(pixels, start, width);
        }
    }

    private static Picture FromPalette(BmpHeader header, uint[] pixels, int height)
    {
        var palette = header.Palette();
        var channels = palette.All(colour => colour[0] == colour[1] && colour[1] == colour[2]) ? 1 : 3;
        var samples = new byte[pixels.Length * channels];
        for (var index = 0; index < samples.Length; index++)
        {
            samples[index] = palette[pixels[index / channels]][index % channels];
        }

        return new Picture(header.Width, height, channels, samples);
    }

    private static Picture FromMasks(BmpHeader header, uint[] pixels, int height)
    {
        var masks = header.Masks();
        if (masks.Any(mask => BitOperations.PopCount(mask) > 8))
        {
            throw Refusal.Unsupported("is a BMP with more than 8 bits in a channel");
        }

        static byte Level(uint pixel, uint mask) =>
            mask == 0 ? (byte)0 : (byte)Math.Round(255.0 * (pixel & mask) / mask);

        var samples = new byte[pixels.Length * 3];
        for (var index = 0; index < samples.Length; index++)
        {
            samples[index] = Level(pixels[index / 3], masks[index % 3]);
        }

        // Some programs declare alpha and leave it all zero. Viewers show those pictures as opaque.
        var alpha = masks.Length > 3 ? Array.ConvertAll(pixels, pixel => Level(pixel, masks[3])) : [];
        return new Picture(header.Width, height, 3, samples)
        {
            Alpha = alpha.ContainsAnyExcept((byte)0) ? alpha : null,
        };
    }
}
