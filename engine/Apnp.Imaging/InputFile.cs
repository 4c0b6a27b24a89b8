namespace Apnp.Imaging;

internal static class InputFile
{
    /// <summary>Why a file cannot be read, or null.</summary>
    public static string? Fault(string path)
    {
        if (!File.Exists(path))
        {
            return Directory.Exists(path) ? "it is a folder, not a file" : "no such file";
        }

        try
        {
            using var file = File.OpenRead(path);
            return !file.CanSeek ? "it is a pipe, not a file"
                : file.Length == 0 ? "the file is empty"
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return $"it cannot be read ({error.Message})";
        }
    }
}
