using System.Text.RegularExpressions;
using NetVips;

namespace Apnp.Imaging.Formats;

/// <summary>
/// Sets libvips up, and turns its errors into ours. It is given bytes, since it reads options in paths.
/// </summary>
internal static partial class Vips
{
    static Vips()
    {
        Cache.Max = 0; // it would hold decoded pictures for as long as the process lives
        Log.SetLogHandler("VIPS", Enums.LogLevelFlags.Warning | Enums.LogLevelFlags.Info, (_, _, _) => { });
    }

    /// <summary>Starts a pipeline that neither decodes nor encodes, with libvips set up as above.</summary>
    public static ImageScope NewScope() => new();

    /// <summary>Loaders must be given <c>memory: true</c>, or a large picture would need a temporary folder.</summary>
    public static T Decode<T>(Func<T> decode)
    {
        try
        {
            return decode();
        }
        catch (VipsException error)
        {
            throw Explained(error);
        }
    }

    public static byte[] Encode(Picture picture, List<string> warnings, Func<Image, byte[]> save)
    {
        try
        {
            using var scope = new ImageScope();
            var pixels = VipsPixels.ToImage(picture, scope);
            return save(scope[VipsMetadata.Attach(picture.Metadata, pixels, warnings)]);
        }
        catch (VipsException error)
        {
            throw new IOException($"the result could not be encoded ({Reason(error)})", error);
        }
    }

    private static Exception Explained(VipsException error)
    {
        var reason = Reason(error);
        if (reason.Contains("out of memory", StringComparison.OrdinalIgnoreCase))
        {
            return new InsufficientMemoryException("there is not enough memory to decode the picture", error);
        }

        return MissingFeature().IsMatch(reason)
            ? Refusal.Unsupported($"uses a rare part of its format ({reason})")
            : Refusal.Damaged(reason, error);
    }

    /// <summary>libvips's own words for what went wrong, which follow a line of the wrapper's.</summary>
    private static string Reason(VipsException error)
    {
        var lines = error.Message.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return lines.Take(2).LastOrDefault("");
    }

    [GeneratedRegex(
        "unsupported (?!marker)|not (supported|implemented|configured)|omitted at",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex MissingFeature();
}
