using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Win32.SafeHandles;

namespace Apnp.Cli.Terminal;

/// <summary>Where a command reads and writes: results to stdout, progress and warnings to stderr.</summary>
internal sealed record Streams(
    TextWriter Results,
    TextWriter Messages,
    Func<Stream> OpenInput,
    Func<Stream> OpenOutput,
    bool IsTerminal = false
)
{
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

    public void Print(JsonNode result) => Results.WriteLine(result.ToJsonString(JsonSerializerOptions.Default));

    /// <summary>Console's own stream ignores a closed pipe on Unix, and would restore frames for nobody.</summary>
    private static Stream OpenStandardOutput() =>
        !OperatingSystem.IsWindows()
        && new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0)
            is { CanSeek: false } pipe
            ? pipe
            : Console.OpenStandardOutput();
}
