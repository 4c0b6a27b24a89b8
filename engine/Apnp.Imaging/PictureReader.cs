using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging;

/// <summary>Decodes a picture by its content, whatever its name.</summary>
internal static class PictureReader
{
    public const string FormatNames = "PNG, JPEG, TIFF, WebP, FITS, BMP, PGM, PPM or NumPy";

    /// <summary>Enough for every signature, and for the comments that may come before a PGM's size.</summary>
    private const int SignatureLength = 4096;

    /// <summary>Checks from the header that the picture can be enlarged by the scale, before decoding it.</summary>
    public static Picture Read(string path, int scale = 1, Spooling? spooling = null)
    {
        if (InputFile.Fault(path) is { } fault)
        {
            throw new InvalidPictureException($"{path}: {fault}");
        }

        try
        {
            using var file = File.OpenRead(path);
            return Read(file, scale, spooling);
        }
        catch (InvalidPictureException error)
        {
            throw new InvalidPictureException($"{path}: {error.Message}", error);
        }
    }

    /// <summary>The stream must be able to seek, and hold the file from position 0.</summary>
    public static Picture Read(Stream file, int scale = 1, Spooling? spooling = null)
    {
        if (FormatOf(file) is not { } format)
        {
            throw OtherFormats.RefusalOf(Start(file))
                ?? new InvalidPictureException($"it is not a {FormatNames} picture");
        }

        try
        {
            return format.Read(file, scale, spooling);
        }
        catch (OutOfMemoryException error)
        {
            // The header's check cannot know what else is in memory.
            throw new InvalidPictureException("there is not enough memory to decode it; crop or split it", error);
        }
    }

    public static FileFormat? FormatOf(Stream file)
    {
        var start = Start(file);
        return FileFormat.All.FirstOrDefault(format => format.Matches(start));
    }

    public static byte[] Start(Stream file) => file.ReadAt(0, Math.Min(file.Length, SignatureLength));
}
