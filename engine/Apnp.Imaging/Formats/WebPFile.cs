using Apnp.Imaging.Storage;
using NetVips;

namespace Apnp.Imaging.Formats;

/// <summary>WebP, through libvips. The frames of an animation become pages.</summary>
internal static class WebPFile
{
    public static bool Matches(ReadOnlySpan<byte> start) =>
        start.Length >= 12 && start.StartsWith("RIFF"u8) && start[8..].StartsWith("WEBP"u8);

    public static Picture Read(Stream file, int scale)
    {
        var bytes = file.ReadAll();
        var picture = Vips.Decode(() =>
        {
            using var image = Image.WebploadBuffer(bytes, n: -1, memory: true, failOn: Enums.FailOn.Error);
            return VipsPixels.ToPicture(image, scale, pages: image.Height / image.PageHeight);
        });
        List<string> warnings = picture.Pages > 1 ? ["the animation's timing is left out"] : [];
        return picture with
        {
            Metadata = StatedResolution.Only(picture.Metadata, hasUnit: false, warnings),
            Warnings = warnings,
            CompressionNoise = WebPNoise.Of(bytes),
        };
    }

    public static void Write(Picture picture, Stream file, List<string> warnings) =>
        file.Write(
            Vips.Encode(picture, warnings, image => image.WebpsaveBuffer(lossless: true, exact: true, effort: 2))
        );
}
