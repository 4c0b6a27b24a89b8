namespace Apnp.Imaging;

/// <summary>Makes sure that an input can be read, and read again from any place.</summary>
internal static class InputFile
{
    /// <summary>Why a file cannot be read, or null.</summary>
    public static string? Fault(string path)
    {
        if (!File.Exists(path))
        {
            return Directory.Exists(path) ? "it is a folder, not a file" : "no such file";
        }

        if (UnixFile.SpecialKind(path) is { } kind)
        {
            return $"it is {kind}, not a file";
        }

        try
        {
            using var file = File.OpenRead(path);
            if (!file.CanSeek)
            {
                return "it is a pipe, not a file";
            }

            return file.Length == 0 ? "the file is empty" : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return $"it cannot be read ({error.Message})";
        }
    }

    /// <summary>A stream that starts at position 0 and can seek: the same one, or a copy of the rest of it.</summary>
    public static Stream Seekable(Stream stream)
    {
        if (stream is { CanSeek: true, Position: 0 })
        {
            return stream;
        }

        var copy = new MemoryStream();
        stream.CopyTo(copy);
        copy.Position = 0;
        return copy;
    }
}
