using System.Diagnostics;
using System.Text.Json;

namespace Apnp.Perf;

/// <summary>Another process, whose output is wanted.</summary>
internal sealed class Child(Process process)
{
    /// <summary>As last seen while it ran.</summary>
    public long PeakBytes { get; private set; }

    public static Child Start(string program, params string[] arguments) =>
        new(Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!);

    /// <summary>The command that APNP names, such as the installed one, or else this build's.</summary>
    public static Child Apnp(params string[] arguments) =>
        Start(
            Environment.GetEnvironmentVariable("APNP")
                ?? Path.Join(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "apnp.exe" : "apnp"),
            [.. arguments, "--device", "cpu", "--json"]
        );

    public string Output()
    {
        using (process)
        {
            var output = process.StandardOutput.ReadToEndAsync();
            while (!process.WaitForExit(100))
            {
                Sample();
            }

            return process.ExitCode == 0
                ? output.Result
                : throw new InvalidOperationException($"{process.StartInfo.FileName} exited with {process.ExitCode}");
        }
    }

    public double Number(string field) => JsonDocument.Parse(Output()).RootElement.GetProperty(field).GetDouble();

    private void Sample()
    {
        try
        {
            process.Refresh();
            PeakBytes = Math.Max(PeakBytes, process.PeakWorkingSet64);
        }
        catch (InvalidOperationException)
        {
            // It has just ended.
        }
    }
}
