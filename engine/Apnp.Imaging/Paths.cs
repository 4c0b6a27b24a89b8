namespace Apnp.Imaging;

/// <summary>Tells when two names mean one place.</summary>
internal static class Paths
{
    private const int MostLinks = 40;

    /// <summary>As the system's usual file system compares names.</summary>
    public static StringComparer Comparer { get; } =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>The full path with every link in it followed. It need not exist.</summary>
    public static string Resolve(string path) => Resolve(path, MostLinks);

    /// <summary>For resolved paths. A folder is within itself.</summary>
    public static bool IsWithin(string path, string folder) =>
        Comparer.Equals(path, folder) || (Path.GetDirectoryName(path) is { } parent && IsWithin(parent, folder));

    private static string Resolve(string path, int linksLeft)
    {
        var full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } parent)
        {
            return full;
        }

        parent = Resolve(parent, linksLeft);
        full = Path.Join(parent, Path.GetFileName(full));
        return new FileInfo(full).LinkTarget is not { } target ? full
            : linksLeft > 0 ? Resolve(Path.Combine(parent, target), linksLeft - 1)
            : throw new InvalidOptionException($"{path} is a loop of links");
    }
}
