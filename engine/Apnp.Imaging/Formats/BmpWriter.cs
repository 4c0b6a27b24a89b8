using System.Text;

namespace Apnp.Imaging.Formats;

/// <summary>Writes BMP: 8 bits with a palette of greys, 24 bits of colour, or 32 with alpha.</summary>
internal static class BmpWriter
{
    private const int Greys = 256;

    public static void Write(Picture picture, Stream file, List<string> warnings)
    {
        var samples = (byte[])picture.Samples;
        var alpha = (byte[]?)picture.Alpha;
        var pixelLength = alpha is null ? picture.Channels : 4;
        var line = new byte[(picture.Width * pixelLength + 3) / 4 * 4];
        WriteHeaders(picture, file, pixelLength, line.Length * picture.Height);
        for (var row = picture.Height - 1; row >= 0; row--)
        {
            for (var column = 0; column < picture.Width; column++)
            {
                var index = row * picture.Width + column;
                var colour = samples.AsSpan(index * picture.Channels, picture.Channels);
                var pixel = line.AsSpan(column * pixelLength, pixelLength);
                for (var channel = 0; channel < Math.Min(pixelLength, 3); channel++)
                {
                    pixel[channel] = colour[(2 - channel) % colour.Length]; // blue comes first
                }

                if (alpha is not null)
                {
                    pixel[3] = alpha[index];
                }
            }

            file.Write(line);
        }
    }

    private static void WriteHeaders(Picture picture, Stream file, int pixelLength, int dataLength)
    {
        var hasAlpha = pixelLength == 4;
        var headerLength = hasAlpha ? BmpHeader.V4Length : BmpHeader.InfoLength;
        var colours = pixelLength == 1 ? Greys : 0;
        var pixelsOffset = BmpHeader.FileHeaderLength + headerLength + 4 * colours;
        var resolution = picture.Metadata.Resolution is null ? default : picture.Metadata.CurrentResolution;

        using var writer = new BinaryWriter(file, Encoding.ASCII, leaveOpen: true);
        writer.Write("BM"u8);
        writer.Write(pixelsOffset + dataLength);
        writer.Write(0); // reserved
        writer.Write(pixelsOffset);

        writer.Write(headerLength);
        writer.Write(picture.Width);
        writer.Write(picture.Height);
        writer.Write((short)1); // planes
        writer.Write((short)(8 * pixelLength));
        writer.Write((int)(hasAlpha ? BmpCompression.BitFields : BmpCompression.None));
        writer.Write(dataLength);
        writer.Write(int.CreateSaturating(Math.Round(1000 * resolution.X)));
        writer.Write(int.CreateSaturating(Math.Round(1000 * resolution.Y)));
        writer.Write(colours);
        writer.Write(0); // every colour matters
        if (hasAlpha)
        {
            Array.ForEach([0x00FF0000u, 0x0000FF00u, 0x000000FFu, 0xFF000000u], writer.Write);
            writer.Write("BGRs"u8); // sRGB, which needs none of the remaining fields
            writer.Write(new byte[BmpHeader.V4Length - BmpHeader.InfoLength - 20]);
        }

        for (var grey = 0; grey < colours; grey++)
        {
            writer.Write(grey * 0x010101);
        }
    }
}
