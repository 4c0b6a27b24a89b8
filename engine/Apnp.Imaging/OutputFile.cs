using System.Security.Cryptography;
using System.Text;

namespace Apnp.Imaging;

/// <summary>Files that appear whole or not at all: each is written beside its place, and then renamed.</summary>
internal static class OutputFile
{
    private static readonly HashSet<string> Unfinished = [];
    private static bool isAbandoned;

    /// <summary>Throws unless the path can be written and is none of the inputs.</summary>
    public static void Check(string path, params IEnumerable<string?> inputs)
    {
        if (path.Length == 0 || Directory.Exists(path))
        {
            throw new InvalidOptionException($"the output '{path}' is a folder or has no name; name a file");
        }

        var target = Paths.Resolve(path);
        if (
            inputs.FirstOrDefault(input => File.Exists(input) && Paths.Comparer.Equals(Paths.Resolve(input), target)) is
            { } same
        )
        {
            throw new InvalidOptionException($"the output would overwrite the input {same}; choose another name");
        }

        if (!Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new InvalidOptionException($"{path} cannot be written: its folder does not exist");
        }

        try
        {
            var exists = File.Exists(target);
            using var itself = exists
                ? File.OpenHandle(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
                : null;
            using var beside = File.OpenHandle(
                PartialOf(target),
                FileMode.Create,
                FileAccess.Write,
                FileShare.None,
                FileOptions.DeleteOnClose
            );
            if (Encoding.UTF8.GetByteCount(Path.GetFileName(target)) > 255 && OperatingSystem.IsLinux())
            {
                throw new PathTooLongException("its name is too long");
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidOptionException(
                $"{path} cannot be written ({error.Message.Replace(PartialOf(target), target, StringComparison.Ordinal)})",
                error
            );
        }
    }

    public static void Write(string path, Action<Stream> write)
    {
        var target = Paths.Resolve(path);
        var partial = PartialOf(target);
        var file = Guarded(() =>
        {
            var created = new FileStream(partial, FileMode.Create, FileAccess.ReadWrite, FileShare.Delete);
            Unfinished.Add(partial);
            return created;
        });
        try
        {
            using (file)
            {
                write(file);
                file.Flush(flushToDisk: true);
            }

            Guarded(() =>
            {
                File.Move(partial, target, overwrite: true);
                return Unfinished.Remove(partial);
            });
        }
        catch
        {
            File.Delete(partial);
            throw;
        }
    }

    public static void WriteText(string path, string text) =>
        Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    /// <summary>For a process that is being stopped: removes what is half written, and lets nothing more start.</summary>
    public static void AbandonAll()
    {
        lock (Unfinished)
        {
            isAbandoned = true;
            foreach (var partial in Unfinished)
            {
                File.Delete(partial);
            }
        }
    }

    private static T Guarded<T>(Func<T> change)
    {
        lock (Unfinished)
        {
            return isAbandoned ? throw new OperationCanceledException() : change();
        }
    }

    /// <summary>The same name every time, so that a second try clears up after one that was killed.</summary>
    private static string PartialOf(string target) =>
        Path.Join(
            Path.GetDirectoryName(target),
            $".apnp-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Path.GetFileName(target))), 0, 8)}.partial"
        );
}
