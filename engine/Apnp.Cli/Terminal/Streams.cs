using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Microsoft.Win32.SafeHandles;

namespace Apnp.Cli.Terminal;

/// <summary>Where a command reads and writes: results to stdout, progress and warnings to stderr.</summary>
internal sealed partial record Streams(
    TextWriter Results,
    TextWriter Messages,
    Func<Stream> OpenInput,
    Func<Stream> OpenOutput,
    bool IsTerminal = false
)
{
    private const int UnixOutputDescriptor = 1;
    private const int WindowsOutputId = -11;

    public static Streams Standard() =>
        new(Console.Out, Console.Error, Console.OpenStandardInput, OpenStandardOutput, !Console.IsErrorRedirected);

    /// <summary>One line, whatever a file's name holds.</summary>
    public void Say(string message) =>
        Messages.WriteLine("apnp: " + string.Concat(message.Select(letter => char.IsControl(letter) ? ' ' : letter)));

    public void Warn(params IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Say($"warning: {warning}");
        }
    }

    public void Print(JsonNode result) => Results.WriteLine(result.ToJsonString());

    /// <summary>Console's own stream ignores a closed pipe, and would have frames restored for nobody.</summary>
    private static Stream OpenStandardOutput()
    {
        if (!Console.IsOutputRedirected)
        {
            return Console.OpenStandardOutput();
        }

        var handle = OperatingSystem.IsWindows() ? GetStdHandle(WindowsOutputId) : UnixOutputDescriptor;
        var stream = new FileStream(new SafeFileHandle(handle, ownsHandle: false), FileAccess.Write, bufferSize: 0);

        // In a file, a FileStream keeps its own position, and would leave the shell's behind.
        return stream.CanSeek ? Console.OpenStandardOutput() : stream;
    }

    [LibraryImport("kernel32.dll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static partial nint GetStdHandle(int id);
}
