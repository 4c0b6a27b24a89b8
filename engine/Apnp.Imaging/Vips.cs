using NetVips;

namespace Apnp.Imaging;

/// <summary>Opens files with libvips, which is never given a path: it would read <c>name[…]</c> as options.</summary>
internal static class Vips
{
    private static readonly string[] Loaders = ["Png", "Spng", "Jpeg", "Tiff", "Webp"];

    static Vips()
    {
        Cache.Max = 0; // it would hold decoded pictures for as long as the process lives
        Log.SetLogHandler("VIPS", Enums.LogLevelFlags.Warning | Enums.LogLevelFlags.Info, (_, _, _) => { });
    }

    /// <summary>Reads only the header. Damage shows when the pixels are asked for.</summary>
    public static Image Open(Stream stream, int page)
    {
        stream.Position = 0;
        return Image.NewFromStream(
            stream,
            failOn: Enums.FailOn.Error,
            kwargs: page == 0 ? null : new VOption { ["page"] = page }
        );
    }

    public static bool IsPicture(string path)
    {
        using var file = File.OpenRead(path);
        return IsPicture(file);
    }

    public static bool IsPicture(Stream stream)
    {
        var loader = Image.FindLoadStream(stream);
        return Loaders.Any(format => loader?.StartsWith("VipsForeignLoad" + format, StringComparison.Ordinal) == true);
    }

    /// <summary>libvips's own words for what went wrong, without the wrapper's.</summary>
    public static string Reason(VipsException error) =>
        error.Message.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            is [var first, .. var rest]
            ? rest.FirstOrDefault(first)
            : "";
}

/// <summary>Disposes of the images of a pipeline together. Until then they hold their file and their pixels.</summary>
internal sealed class ImageScope : IDisposable
{
    private readonly List<Image> images = [];

    public Image this[Image image]
    {
        get
        {
            images.Add(image);
            return image;
        }
    }

    public void Dispose() => images.ForEach(image => image.Dispose());
}
