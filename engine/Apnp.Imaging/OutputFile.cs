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

        var same = inputs.FirstOrDefault(input => File.Exists(input) && Paths.AreSame(input, path));
        if (same is not null)
        {
            throw new InvalidOptionException($"the output would overwrite the input {same}; choose another name");
        }

        CheckIsNotSpecial(path);
        var target = Paths.Resolve(path);
        if (!Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new InvalidOptionException($"{path} cannot be written: its folder does not exist");
        }

        var partial = PartialFiles.NewBeside(target);
        try
        {
            TryWriting(target, partial);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var reason = error.Message.Replace(partial, target, StringComparison.Ordinal);
            throw new InvalidOptionException($"{path} cannot be written ({reason})", error);
        }
    }

    /// <summary>The stream is this call's alone, and can be read back.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        CheckIsNotSpecial(path);
        var target = Paths.Resolve(path);
        PartialFiles.SweepBeside(target);
        var partial = PartialFiles.NewBeside(target);
        var file = Begin(partial);
        try
        {
            using (file)
            {
                UnixFile.CopyAccess(target, file);
                write(file);
                file.Flush(flushToDisk: true);
            }

            Commit(partial, target);
        }
        catch
        {
            Discard(partial);
            throw;
        }
    }

    /// <summary>For another program, which is given the name of an empty file to overwrite.</summary>
    public static void WriteByName(string path, Action<string> write) =>
        Write(path, file => write(((FileStream)file).Name));

    /// <summary>Lends the name of an empty file, which is removed afterwards, or if the process is stopped.</summary>
    public static void WithScratchBeside(string path, Action<string> use)
    {
        var partial = PartialFiles.NewBeside(Paths.Resolve(path));
        try
        {
            using var held = Begin(partial);
            use(partial);
        }
        finally
        {
            Discard(partial);
        }
    }

    public static void WriteText(string path, string text) =>
        Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    /// <summary>
    /// For a process that is being stopped: removes what is half written, and lets nothing more start.
    /// </summary>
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

    /// <summary>Renaming would put a file in the place of a pipe or a device, and send nothing through it.</summary>
    private static void CheckIsNotSpecial(string path)
    {
        if (UnixFile.SpecialKind(path) is { } kind)
        {
            throw new InvalidOptionException($"the output {path} is {kind}; name a file");
        }
    }

    /// <summary>Opens what <see cref="Write"/> will need, and changes nothing.</summary>
    private static void TryWriting(string target, string partial)
    {
        if (OperatingSystem.IsLinux() && Encoding.UTF8.GetByteCount(Path.GetFileName(target)) > Paths.LongestName)
        {
            throw new PathTooLongException("its name is too long");
        }

        if (File.Exists(target))
        {
            File.OpenHandle(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
        }

        Begin(partial).Dispose();
        Discard(partial);
    }

    private static FileStream Begin(string partial)
    {
        lock (Unfinished)
        {
            ThrowIfAbandoned();
            var file = new FileStream(
                partial,
                FileMode.CreateNew,
                FileAccess.ReadWrite,
                FileShare.Delete | FileShare.ReadWrite
            );
            Unfinished.Add(partial);
            return file;
        }
    }

    private static void Commit(string partial, string target)
    {
        lock (Unfinished)
        {
            ThrowIfAbandoned();
            File.Move(partial, target, overwrite: true);
            Unfinished.Remove(partial);
        }
    }

    private static void Discard(string partial)
    {
        lock (Unfinished)
        {
            File.Delete(partial);
            Unfinished.Remove(partial);
        }
    }

    private static void ThrowIfAbandoned()
    {
        if (isAbandoned)
        {
            throw new OperationCanceledException();
        }
    }
}
