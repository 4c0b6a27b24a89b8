using System.Diagnostics;
using System.Text.Json;

namespace Apnp.Perf;

/// <summary>Another process, whose output is wanted.</summary>
internal sealed class Child(Process process)
{
    private const int SamplingMilliseconds = 100;

    /// <summary>The command that APNP names, such as the installed one, or else this build's.</summary>
    public static string Command =>
        Environment.GetEnvironmentVariable("APNP")
        ?? Path.Join(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "apnp.exe" : "apnp");

    /// <summary>Its resident memory at its highest, as last seen while it ran.</summary>
    public long PeakBytes { get; private set; }

    public static Child Start(string program, params string[] arguments) =>
        Start(new ProcessStartInfo(program, arguments));

    public static Child Start(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        return new Child(Process.Start(start)!);
    }

    /// <summary>Runs an apnp command on the CPU, and has it print JSON.</summary>
    public static Child Apnp(string command, params string[] arguments) =>
        Start(command, [.. arguments, "--device", "cpu", "--json"]);

    /// <summary>Waits for the process, and gives what it printed.</summary>
    public string Output()
    {
        using (process)
        {
            var output = process.StandardOutput.ReadToEndAsync();
            while (!process.WaitForExit(SamplingMilliseconds))
            {
                SampleMemory();
            }

            if (process.ExitCode != 0)
            {
                throw new InvalidOperationException($"{process.StartInfo.FileName} exited with {process.ExitCode}");
            }

            return output.Result;
        }
    }

    /// <summary>Waits for the process, and gives a field of the JSON object that it printed.</summary>
    public double Number(string field)
    {
        using var json = JsonDocument.Parse(Output());
        return json.RootElement.GetProperty(field).GetDouble();
    }

    private void SampleMemory()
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
