using NetVips;

namespace Apnp.Imaging;

/// <summary>What a file says besides its pixels: the ICC profile, EXIF, XMP, IPTC, comments and the pixel size.</summary>
internal sealed record PictureMetadata
{
    private static readonly string[] Kept =
    [
        "icc-profile-data",
        "exif-",
        "xmp-data",
        "iptc-data",
        "photoshop-data",
        "png-comment-",
        "image-description",
        "resolution-unit",
    ];

    private (string Name, nint Type, object Value)[] Fields { get; init; } = [];

    /// <summary>Pixels a millimetre.</summary>
    public (double X, double Y) Resolution { get; init; } = (72 / 25.4, 72 / 25.4);

    /// <summary>The file's sample type, where it is none of the engine's three and is worked on as floats.</summary>
    public Enums.BandFormat? OtherFormat { get; init; }

    public static PictureMetadata Of(Image image) =>
        new()
        {
            Fields =
            [
                .. image
                    .GetFields()
                    .Where(name => Kept.Any(kept => name.StartsWith(kept, StringComparison.Ordinal)))
                    .Select(name => (name, image.GetTypeOf(name), image.Get(name))),
            ],
            Resolution = (image.Xres, image.Yres),
            OtherFormat = image.Format is Enums.BandFormat.Uchar or Enums.BandFormat.Ushort or Enums.BandFormat.Float
                ? null
                : image.Format,
        };

    public Image Attach(Image image, Enums.Interpretation interpretation)
    {
        // Setting EXIF makes libvips read its resolution, orientation and thumbnail again, and none of those still holds.
        using var described = image.Mutate(mutable =>
        {
            Array.ForEach(Fields, entry => mutable.Set(entry.Type, entry.Name, entry.Value));
            Array.ForEach(["orientation", "exif-ifd0-Orientation", "jpeg-thumbnail-data"], name =>
                mutable.Remove(name)
            );
        });
        return described.Copy(interpretation: interpretation, xres: Resolution.X, yres: Resolution.Y);
    }
}
