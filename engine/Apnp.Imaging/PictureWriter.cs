using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging;

/// <summary>Fits a picture to a format, saves it, and says what that lost.</summary>
internal static class PictureWriter
{
    public const string UsualExtensions = ".png, .jpg, .tif, .webp, .fits, .bmp, .pgm, .ppm or .npy";

    public static bool HasPictureExtension(string path) => FileFormat.OfName(path) is not null;

    public static void CheckName(string path) => FormatOf(path);

    /// <summary>Throws if the picture, enlarged by the scale, could not be saved under this name at all.</summary>
    public static void Check(string path, Picture picture, int scale)
    {
        var isGreyOnly = Path.GetExtension(path).ToLowerInvariant() is ".pgm" or ".pbm";
        var fault =
            isGreyOnly && picture.Channels > 1
                ? "PGM and PBM hold no colour; name the output .ppm"
                : Fault(FormatOf(path), picture, scale);
        if (fault is not null)
        {
            throw new InvalidOptionException($"{path}: {fault}");
        }
    }

    public static void Check(PictureFormat format, Picture picture, int scale)
    {
        if (Fault(FormatOf(format), picture, scale) is { } fault)
        {
            throw new InvalidOptionException(fault);
        }
    }

    /// <summary>Writes the file whole or not at all, in the format that its extension names.</summary>
    /// <inheritdoc cref="Write(Picture, Stream, FileFormat, float)"/>
    public static List<string> Write(Picture picture, string path, float white)
    {
        var format = FormatOf(path);
        List<string> warnings = [];
        OutputFile.Write(path, file => warnings = Write(picture, file, format, white));
        return warnings;
    }

    /// <summary>In a format that is shallower than the picture, <paramref name="white"/> becomes the top.</summary>
    /// <returns>All that the original file held and this one does not.</returns>
    public static List<string> Write(Picture picture, Stream file, FileFormat format, float white)
    {
        List<string> warnings = [.. picture.Warnings];
        picture = format.HasPremultipliedAlpha ? picture : picture.Straightened();
        if (picture.Alpha is not null && !format.HasAlpha)
        {
            warnings.Add(
                $"{format.Name} has no transparency, so the alpha channel is left out; a .png output keeps it"
            );
            picture = picture with { Alpha = null };
        }

        if (format.MostBits is { } bits && picture.Type.Bits > bits)
        {
            var type = new SampleType(SampleKind.Unsigned, bits);
            warnings.AddRange(NarrowingWarnings(picture, format, type));
            picture = picture.Narrowed(type, white);
        }

        var lost = string.Join(", ", picture.Metadata.LostIn(format));
        if (lost.Length > 0)
        {
            warnings.Add($"left out, since {format.Name} has no place for it: {lost}");
        }

        if (format.Holds.HasFlag(MetadataKinds.Xmp))
        {
            var xmp = XmpGeometry.Follow(picture.Metadata.Xmp, picture.Metadata, warnings);
            picture = picture with { Metadata = picture.Metadata with { Xmp = xmp } };
        }

        format.Write(picture, file, warnings);
        return [.. warnings.Distinct()];
    }

    private static IEnumerable<string> NarrowingWarnings(Picture picture, FileFormat format, SampleType type)
    {
        yield return $"{format.Name} holds {type}, so the result is rounded to those; a .tif output keeps the depth";
        if (picture.Samples is float[] floats && Array.Exists(floats, float.IsNaN))
        {
            yield return $"{format.Name} cannot mark missing samples, so they are black; a .tif output keeps them";
        }
    }

    private static string? Fault(FileFormat format, Picture picture, int scale)
    {
        if (picture.Pages > 1 && !format.HasPages)
        {
            return $"the picture has {picture.Pages} pages or channels of its own, which {format.Name} cannot hold; "
                + "name the output .tif";
        }

        if ((long)Math.Max(picture.Width, picture.Height) * scale > format.LongestSide)
        {
            return $"{format.Name} holds at most {format.LongestSide} pixels a side; name the output .png or .tif";
        }

        return null;
    }

    public static FileFormat FormatOf(string path) =>
        FileFormat.OfName(path)
        ?? throw new InvalidOptionException($"{path}: the output's name must end in {UsualExtensions}");

    public static FileFormat FormatOf(PictureFormat id) =>
        FileFormat.All.FirstOrDefault(format => format.Id == id)
        ?? throw new InvalidOptionException($"there is no format {id}");
}
