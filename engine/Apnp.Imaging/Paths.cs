namespace Apnp.Imaging;

/// <summary>Tells when two names mean one place, and when a name cannot be used.</summary>
internal static class Paths
{
    /// <summary>In bytes, on Linux's usual file systems.</summary>
    public const int LongestName = 255;

    /// <summary>As many as Linux follows.</summary>
    private const int MostLinks = 40;

    /// <summary>Compares names as the system's usual file system does.</summary>
    public static StringComparer Comparer { get; } =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>The full path with every link in it followed. It need not exist.</summary>
    public static string Resolve(string path) => Resolve(path, MostLinks);

    public static bool AreSame(string first, string second) => Comparer.Equals(Resolve(first), Resolve(second));

    /// <summary>
    /// Why a name cannot be used, or null. .NET replaces the bytes of a name that are not UTF-8, and so cannot reach
    /// the file.
    /// </summary>
    public static string? EncodingFault(string path)
    {
        var replaced = path.LastIndexOf('\uFFFD');
        if (replaced < 0)
        {
            return null;
        }

        // A name may also truly hold the replacement character.
        var end = path.IndexOfAny([Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar], replaced);
        return Path.Exists(end < 0 ? path : path[..end])
            ? null
            : "its name is not in UTF-8; rename it, for example with convmv -f latin1 -t utf8";
    }

    private static string Resolve(string path, int linksLeft)
    {
        var full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } parent)
        {
            return full;
        }

        parent = Resolve(parent, linksLeft);
        full = Path.Join(parent, Path.GetFileName(full));
        if (new FileInfo(full).LinkTarget is not { } target)
        {
            return full;
        }

        if (linksLeft == 0)
        {
            throw new InvalidOptionException($"{path} is a loop of links");
        }

        return Resolve(Path.Combine(parent, target), linksLeft - 1);
    }
}
