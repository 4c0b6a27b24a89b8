using Apnp.Imaging.Storage;
using NetVips;

namespace Apnp.Imaging.Formats;

/// <summary>Moves pixels between pictures and libvips's images, in which pages lie one below the other.</summary>
internal static class VipsPixels
{
    /// <summary>Decodes an image whose header has been read, and turns it the way that its EXIF says.</summary>
    public static Picture ToPicture(Image image, int scale, int pages = 1)
    {
        var height = image.Height / pages;
        var pixelBytes = image.Bands * (image.Format == Enums.BandFormat.Uchar ? 1 : 2);
        Room.CheckPicture(image.Width, height, scale, pages, pixelBytes);
        Room.CheckMachine(image.Width, image.Height, 2 * pixelBytes); // libvips decodes into a copy of its own
        if (image.Interpretation == Enums.Interpretation.Cmyk)
        {
            throw Refusal.ColourSpace("CMYK");
        }

        using var scope = new ImageScope();
        var channels = image.Bands < 3 ? 1 : 3;
        var picture = new Picture(image.Width, height, channels, SamplesOf(scope[image.ExtractBand(0, channels)]))
        {
            Alpha = image.Bands > channels ? SamplesOf(scope[image.ExtractBand(channels)]) : null,
            Metadata = VipsMetadata.Of(image),
        };
        return Upright(picture, image.Contains("orientation") ? (int)image.Get("orientation") : 1);
    }

    public static Image ToImage(Picture picture, ImageScope scope)
    {
        var image = scope[View(picture, picture.Samples)];
        if (picture.Alpha is not null)
        {
            image = scope[image.Bandjoin(scope[View(picture, picture.Alpha)])];
        }

        // libvips saves 8 bits unless the interpretation says otherwise.
        var interpretation = (picture.Channels, picture.Samples) switch
        {
            (1, ushort[]) => Enums.Interpretation.Grey16,
            (_, ushort[]) => Enums.Interpretation.Rgb16,
            (1, _) => Enums.Interpretation.Bw,
            _ => Enums.Interpretation.Srgb,
        };
        return scope[image.Copy(interpretation: interpretation)];
    }

    public static Array SamplesOf(Image image) =>
        image.Format switch
        {
            Enums.BandFormat.Uchar => SamplesOf<byte>(image),
            Enums.BandFormat.Ushort => SamplesOf<ushort>(image),
            _ => image.WriteToMemory<float>(),
        };

    /// <summary>Applies an EXIF or TIFF orientation: 1 is upright, and 5 to 8 exchange width and height.</summary>
    public static Picture Upright(Picture picture, int orientation)
    {
        if (orientation is < 2 or > 8)
        {
            return picture;
        }

        Image Turn(Image page)
        {
            using var tagged = page.Mutate(image => image.Set(GValue.GIntType, "orientation", orientation));
            return tagged.Autorot();
        }

        var turned = picture with
        {
            Samples = ChangePages(picture, picture.Samples, Turn),
            Alpha = picture.Alpha is null ? null : ChangePages(picture, picture.Alpha, Turn),
            Metadata = picture.Metadata.Turned(orientation),
        };
        return turned.Metadata.IsTransposed ? turned with { Width = picture.Height, Height = picture.Width } : turned;
    }

    public static Array ResampleAlpha(Picture picture, int width, int height, Resampling resampling)
    {
        var (zoom, offset) = resampling;
        Image Resample(Image page) =>
            page.Affine(
                [zoom, 0, 0, zoom],
                oarea: [0, 0, width, height],
                odx: offset,
                ody: offset,
                extend: Enums.Extend.Copy
            );

        return ChangePages(picture, picture.Alpha!, Resample);
    }

    /// <summary>WriteToMemory would fill a native buffer first, and then copy that.</summary>
    private static T[] SamplesOf<T>(Image image)
        where T : unmanaged
    {
        var samples = new T[image.Width * image.Height * image.Bands];
        using var view = Image.NewFromMemory<T>(
            samples.AsMemory(),
            image.Width,
            image.Height,
            image.Bands,
            image.Format
        );
        image.Write(view);
        return samples;
    }

    /// <summary>A picture's samples or its alpha as an image, without a copy.</summary>
    private static Image View(Picture picture, Array samples)
    {
        var width = picture.Width;
        var height = picture.Height * picture.Pages;
        var bands = samples.Length / (width * height);
        return samples switch
        {
            byte[] bytes => Image.NewFromMemory<byte>(bytes.AsMemory(), width, height, bands, Enums.BandFormat.Uchar),
            ushort[] words => Image.NewFromMemory<ushort>(
                words.AsMemory(),
                width,
                height,
                bands,
                Enums.BandFormat.Ushort
            ),
            _ => Image.NewFromMemory<float>(
                ((float[])samples).AsMemory(),
                width,
                height,
                bands,
                Enums.BandFormat.Float
            ),
        };
    }

    private static Array ChangePages(Picture picture, Array samples, Func<Image, Image> change)
    {
        using var scope = Vips.NewScope();
        var whole = scope[View(picture, samples)];
        var pages = new Image[picture.Pages];
        for (var index = 0; index < pages.Length; index++)
        {
            var page = scope[whole.Crop(0, index * picture.Height, picture.Width, picture.Height)];
            pages[index] = scope[change(page)];
        }

        return SamplesOf(scope[Image.Arrayjoin(pages, across: 1)]);
    }
}
