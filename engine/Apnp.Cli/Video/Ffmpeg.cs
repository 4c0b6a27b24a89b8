using System.ComponentModel;
using System.Diagnostics;

namespace Apnp.Cli.Video;

/// <summary>One run of the ffmpeg or the ffprobe on the PATH. Disposing of it ends the process.</summary>
internal sealed class Ffmpeg : IDisposable
{
    private const string Missing =
        "video needs ffmpeg and ffprobe on the PATH; install them with 'sudo apt install ffmpeg', 'brew install ffmpeg' or "
        + "'winget install ffmpeg', or from https://ffmpeg.org/download.html";

    private readonly Process process;
    private readonly Task<string> complaints;

    /// <summary>Starts a program, without a shell. It says nothing but its errors.</summary>
    /// <exception cref="InvalidOptionException">It is not installed.</exception>
    public Ffmpeg(string program, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(OnPath(program), ["-hide_banner", "-v", "error", .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            process = Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new InvalidOptionException($"{start.FileName} cannot be started: {error.Message}", error);
        }

        complaints = process.StandardError.ReadToEndAsync();
    }

    public Stream Input => process.StandardInput.BaseStream;

    public StreamReader Output => process.StandardOutput;

    /// <summary>
    /// The arguments that open a file, whatever its name, and let it lead to nothing but other files.
    /// </summary>
    public static string[] Opening(string path) => ["-protocol_whitelist", "file", "-i", Url(path)];

    public static string Url(string path) => "file:" + Path.GetFullPath(path);

    /// <summary>Runs a program to its end.</summary>
    /// <returns>What it printed, and its complaint if it failed.</returns>
    public static (string Text, string? Fault) Read(string program, params IEnumerable<string> arguments)
    {
        using var run = new Ffmpeg(program, arguments);
        var text = run.Output.ReadToEnd();
        return (text, run.Finish() is (false, var complaint) ? complaint : null);
    }

    /// <summary>Waits for the end.</summary>
    /// <returns>Whether it succeeded, and the first lines of its errors, which may be empty.</returns>
    public (bool HasSucceeded, string Complaint) Finish()
    {
        process.WaitForExit();
        var lines = complaints.Result.Split(
            '\n',
            StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
        );
        return (process.ExitCode == 0, string.Join("; ", lines.Distinct().Take(3)));
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }

    /// <summary>.NET would look in the working folder first, which may hold a stranger's files.</summary>
    private static string OnPath(string program)
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(
            Path.PathSeparator,
            StringSplitOptions.RemoveEmptyEntries
        );
        var name = OperatingSystem.IsWindows() ? program + ".exe" : program;
        return folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists)
            ?? throw new InvalidOptionException(Missing);
    }
}
