using System.Security.Cryptography;

namespace Apnp.Imaging;

/// <summary>Names the files that outputs are written in, and clears up after a process that was killed.</summary>
internal static class PartialFiles
{
    private const string Prefix = ".apnp-";
    private const string Suffix = ".partial";

    /// <summary>A younger file may be that of a run on another machine, which no lock is sure to show.</summary>
    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromHours(1);

    private static readonly HashSet<string> Swept = [];

    /// <summary>A new name every time, so that two runs with one output never write into one file.</summary>
    public static string NewBeside(string target)
    {
        var name = Prefix + RandomNumberGenerator.GetHexString(24, lowercase: true) + Suffix;
        return Path.Join(Path.GetDirectoryName(target), name);
    }

    /// <summary>Each folder is listed only once, since it may hold very many outputs.</summary>
    public static void SweepBeside(string target)
    {
        var folder = Path.GetDirectoryName(target)!;
        lock (Swept)
        {
            if (!Swept.Add(folder))
            {
                return;
            }
        }

        try
        {
            foreach (var file in new DirectoryInfo(folder).EnumerateFiles($"{Prefix}*{Suffix}"))
            {
                if (DateTime.UtcNow - file.LastWriteTimeUtc > AbandonedAfter)
                {
                    file.Delete();
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Another user's leftovers are no reason to lose a result.
        }
    }
}
