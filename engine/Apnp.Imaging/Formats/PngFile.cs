using Apnp.Imaging.Storage;
using NetVips;

namespace Apnp.Imaging.Formats;

/// <summary>PNG, through libvips. The chunks that libvips would drop are carried around it.</summary>
internal static class PngFile
{
    /// <summary>The signature and the IHDR chunk, after which any other chunk may stand.</summary>
    private const int HeaderLength = 33;

    public static bool Matches(ReadOnlySpan<byte> start) =>
        start is [0x89, 0x50, 0x4E, 0x47, 0x0D, 0x0A, 0x1A, 0x0A, ..];

    public static Picture Read(Stream file, int scale)
    {
        var bytes = file.ReadAll();
        var chunks = PngChunk.AllOf(bytes);
        if (chunks is [{ Type: "CgBI" }, ..])
        {
            throw Refusal.Unsupported("is Apple's variant of PNG", "save it again as a standard PNG");
        }

        var picture = Vips.Decode(() =>
        {
            using var image = Image.PngloadBuffer(bytes, memory: true, failOn: Enums.FailOn.Error);
            return VipsPixels.ToPicture(image, scale);
        });

        List<string> warnings = [];
        if (chunks.Find(chunk => chunk.Type == "acTL")?.Number(0) is > 1 and var frames)
        {
            warnings.Add(
                $"it is an animation of {frames} frames, and only its first picture is restored; "
                    + "for them all, pipe it from ffmpeg through apnp stream"
            );
        }

        var isInMetres = chunks.Exists(chunk => chunk is { Type: "pHYs", Data: [.., 1] });
        var metadata = StatedResolution.Only(picture.Metadata, isInMetres, warnings) with
        {
            Native = PngMetadata.Of(chunks, warnings),
        };
        return picture with { Metadata = metadata, Warnings = warnings };
    }

    public static void Write(Picture picture, Stream file, List<string> warnings)
    {
        // libvips would make EXIF up for a picture that has none.
        var keep = picture.Metadata.Exif is null
            ? Enums.ForeignKeep.Icc | Enums.ForeignKeep.Xmp
            : Enums.ForeignKeep.All;
        var encoded = Vips.Encode(picture, warnings, image =>
            image.PngsaveBuffer(compression: 2, filter: Enums.ForeignPngFilter.Up, keep: keep)
        );
        file.Write(encoded.AsSpan(0, HeaderLength));
        if (picture.Metadata.Native is PngMetadata native)
        {
            foreach (var chunk in native.StillTrue(picture.Metadata.IsMoved, warnings))
            {
                file.Write(chunk.Whole.Span);
            }
        }

        // libvips states a resolution even for a picture that has none.
        var isUnstated = picture.Metadata.Resolution is null;
        foreach (var chunk in PngChunk.AllOf(encoded).Skip(1).Where(chunk => !(isUnstated && chunk.Type == "pHYs")))
        {
            file.Write(chunk.Whole.Span);
        }
    }
}
