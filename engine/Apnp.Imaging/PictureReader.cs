using NetVips;

namespace Apnp.Imaging;

/// <summary>Decodes PNG, JPEG, TIFF and WebP, by their content and whatever their names.</summary>
internal static class PictureReader
{
    /// <summary>Checks from the header that the picture can be enlarged by <paramref name="scale"/>, before decoding it.</summary>
    public static Picture Read(string path, int scale = 1)
    {
        if (InputFile.Fault(path) is { } fault)
        {
            throw new InvalidPictureException($"{path}: {fault}");
        }

        try
        {
            using var file = File.OpenRead(path);
            return Read(file, scale);
        }
        catch (InvalidPictureException error)
        {
            throw new InvalidPictureException($"{path}: {error.Message}", error);
        }
    }

    public static Picture Read(Stream stream, int scale)
    {
        if (!Vips.IsPicture(stream))
        {
            throw new InvalidPictureException("it is not a PNG, JPEG, TIFF or WebP picture, or its header is damaged");
        }

        try
        {
            return Decode(stream, scale);
        }
        catch (VipsException error)
        {
            throw new InvalidPictureException($"it is truncated or damaged ({Vips.Reason(error)})", error);
        }
    }

    private static Picture Decode(Stream stream, int scale)
    {
        using var scope = new ImageScope();
        var first = scope[Vips.Open(stream, 0)];
        var count = first.Contains("n-pages") ? (int)first.Get("n-pages") : 1;
        Limits.CheckSize(first.Width, first.Height, scale, count);
        if (
            first.Bands > 4
            || first.Interpretation
                is Enums.Interpretation.Cmyk
                    or Enums.Interpretation.Lab
                    or Enums.Interpretation.Labq
                    or Enums.Interpretation.Labs
            || first.Format is Enums.BandFormat.Complex or Enums.BandFormat.Dpcomplex
        )
        {
            throw new InvalidPictureException(
                $"it has {first.Bands} channels of {first.Interpretation.ToString().ToUpperInvariant()} {first.Format.ToString().ToLowerInvariant()}; convert it to grey or RGB"
            );
        }

        var upright = scope[first.Autorot()];
        var metadata = PictureMetadata.Of(upright);
        var channels = first.Bands < 3 ? 1 : 3;
        Array? samples = null,
            alpha = null;
        for (var index = 0; index < count; index++)
        {
            using var pageScope = new ImageScope();
            var page = index == 0 ? upright : pageScope[pageScope[Vips.Open(stream, index)].Autorot()];
            if (
                (page.Width, page.Height, page.Bands, page.Format)
                != (upright.Width, upright.Height, upright.Bands, upright.Format)
            )
            {
                throw new InvalidPictureException(
                    $"page {index + 1} differs from the first in size or depth; save the pages as separate files"
                );
            }

            page = metadata.OtherFormat is null ? page : pageScope[page.Cast(Enums.BandFormat.Float)];
            samples = Stack(samples, Picture.SamplesOf(pageScope[page.ExtractBand(0, channels)]), index, count);
            alpha =
                page.Bands > channels
                    ? Stack(alpha, Picture.SamplesOf(pageScope[page.ExtractBand(channels)]), index, count)
                    : null;
        }

        return new Picture(upright.Width, upright.Height, channels, samples!)
        {
            Alpha = alpha,
            Metadata = metadata,
            CompressionNoise = JpegNoise.Of(stream),
        };
    }

    private static Array Stack(Array? pages, Array page, int index, int count)
    {
        if (count == 1)
        {
            return page;
        }

        pages ??= Array.CreateInstanceFromArrayType(page.GetType(), page.Length * count);
        page.CopyTo(pages, index * page.Length);
        return pages;
    }
}
