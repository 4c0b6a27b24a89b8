namespace Apnp.Imaging;

/// <summary>Tells when two names mean one place.</summary>
internal static class Paths
{
    /// <summary>As many as Linux follows.</summary>
    private const int MostLinks = 40;

    /// <summary>Compares names as the system's usual file system does.</summary>
    public static StringComparer Comparer { get; } =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>The full path with every link in it followed. It need not exist.</summary>
    public static string Resolve(string path) => Resolve(path, MostLinks);

    public static bool AreSame(string first, string second) => Comparer.Equals(Resolve(first), Resolve(second));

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
