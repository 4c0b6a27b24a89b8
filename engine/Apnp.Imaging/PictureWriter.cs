using NetVips;

namespace Apnp.Imaging;

/// <summary>Encodes pictures in the format that a file's extension names.</summary>
internal static class PictureWriter
{
    private static readonly FileFormat Png = new("PNG", Bits: 16, HasAlpha: true, LongestSide: int.MaxValue);
    private static readonly FileFormat Jpeg = new("JPEG", Bits: 8, HasAlpha: false, LongestSide: 65500);
    private static readonly FileFormat Tiff = new("TIFF", Bits: 32, HasAlpha: true, LongestSide: int.MaxValue);
    private static readonly FileFormat WebP = new("WebP", Bits: 8, HasAlpha: true, LongestSide: 16383);

    public const string UsualExtensions = ".png, .jpg, .tif or .webp";

    public static bool HasPictureExtension(string path) => FormatOf(path) is not null;

    public static void CheckName(string path) => RequireFormat(path);

    /// <summary>Throws if the result could not be saved at all.</summary>
    public static void Check(string path, Picture picture, int scale) => Check(RequireFormat(path), picture, scale);

    public static void Check(PictureFormat format, Picture picture, int scale) => Check(Of(format), picture, scale);

    /// <summary>Returns what the format could not keep.</summary>
    public static List<string> Write(Picture picture, string path, float white)
    {
        var format = RequireFormat(path);
        OutputFile.Write(path, stream => Write(picture, stream, format, white));
        return Losses(format, picture);
    }

    public static List<string> Write(Picture picture, Stream stream, PictureFormat format, float white)
    {
        using var encoded = new MemoryStream();
        Write(picture, encoded, Of(format), white);
        encoded.WriteTo(stream);
        return Losses(Of(format), picture);
    }

    private static FileFormat Of(PictureFormat format) => new[] { Png, Jpeg, Tiff, WebP }[(int)format];

    private static void Check(FileFormat format, Picture picture, int scale)
    {
        if (picture.Pages > 1 && format != Tiff)
        {
            throw new InvalidOptionException(
                $"the picture has {picture.Pages} pages, which only TIFF holds; name the output .tif"
            );
        }

        if ((long)Math.Max(picture.Width, picture.Height) * scale > format.LongestSide)
        {
            throw new InvalidOptionException(
                $"{format.Name} holds at most {format.LongestSide} pixels a side; name the output .png or .tif"
            );
        }
    }

    private static List<string> Losses(FileFormat format, Picture picture)
    {
        List<string> losses = [];
        if (BitsOf(picture) > format.Bits)
        {
            losses.Add(
                $"{format.Name} holds {format.Bits}-bit integers, so the result is rounded to those; a .tif output keeps the depth"
            );
        }

        if (picture.Alpha is not null && !format.HasAlpha)
        {
            losses.Add($"{format.Name} has no transparency, so the alpha channel is left out; a .png output keeps it");
        }

        return losses;
    }

    /// <summary>Where the format is shallower than the picture, <paramref name="white"/> becomes the top of its range.</summary>
    private static void Write(Picture picture, Stream stream, FileFormat format, float white)
    {
        using var scope = new ImageScope();
        var image = Narrowed(scope[picture.View(picture.Samples, picture.Channels)], white);
        if (picture.Alpha is not null && format.HasAlpha)
        {
            image = scope[
                image.Bandjoin(
                    Narrowed(scope[picture.View(picture.Alpha, 1)], picture.Alpha is ushort[] ? ushort.MaxValue : white)
                )
            ];
        }

        // libvips saves 8 bits unless the interpretation says otherwise.
        var interpretation = (picture.Channels, image.Format) switch
        {
            (1, Enums.BandFormat.Ushort) => Enums.Interpretation.Grey16,
            (_, Enums.BandFormat.Ushort) => Enums.Interpretation.Rgb16,
            (1, _) => Enums.Interpretation.Bw,
            _ => Enums.Interpretation.Srgb,
        };
        image = scope[picture.Metadata.Attach(image, interpretation)];
        Encode(image, format, picture.Height, stream);

        Image Narrowed(Image plane, float top)
        {
            if (BitsOf(picture) > format.Bits)
            {
                var scaled = scope[plane.Linear([((1 << format.Bits) - 1.0) / top], [0.5])];
                return scope[scaled.Cast(format.Bits == 8 ? Enums.BandFormat.Uchar : Enums.BandFormat.Ushort)];
            }

            return picture.Metadata.OtherFormat is { } other
                ? scope[(other == Enums.BandFormat.Double ? plane : scope[plane.Rint()]).Cast(other)]
                : plane;
        }
    }

    private static void Encode(Image image, FileFormat format, int pageHeight, Stream stream)
    {
        try
        {
            if (format == Png)
            {
                image.PngsaveStream(stream, compression: 4, filter: Enums.ForeignPngFilter.Up);
            }
            else if (format == Jpeg)
            {
                image.JpegsaveStream(stream, q: 95, optimizeCoding: true);
            }
            else if (format == WebP)
            {
                image.WebpsaveStream(stream, lossless: true, exact: true, effort: 2);
            }
            else
            {
                image.TiffsaveStream(stream, pageHeight: pageHeight);
            }
        }
        catch (VipsException error)
        {
            throw new IOException(
                $"the result could not be written; the disk may be full ({Vips.Reason(error)})",
                error
            );
        }
    }

    private static int BitsOf(Picture picture) =>
        picture.Samples switch
        {
            byte[] => 8,
            ushort[] => 16,
            _ => 32,
        };

    private static FileFormat RequireFormat(string path) =>
        FormatOf(path)
        ?? throw new InvalidOptionException($"{path}: the output's name must end in .png, .jpg, .tif or .webp");

    private static FileFormat? FormatOf(string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".png" => Png,
            ".jpg" or ".jpeg" => Jpeg,
            ".tif" or ".tiff" => Tiff,
            ".webp" => WebP,
            _ => null,
        };

    private sealed record FileFormat(string Name, int Bits, bool HasAlpha, int LongestSide);
}
