using System.Text.Json;
using Apnp.Imaging;

namespace Apnp.Cli.Batch;

/// <summary>
/// The fingerprints of what an output was made from, and its own. It is written after the output, so a half-made output
/// never has one. <paramref name="Engine"/> is null in records of release 0.2 and before, which did not note it.
/// </summary>
internal sealed record DoneRecord(int Format, string Settings, string Input, string Output, string? Engine = null)
{
    private const int CurrentFormat = 1;

    /// <summary>Null where there is none, or where it was cut short.</summary>
    public static DoneRecord? Read(string path)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            return JsonSerializer.Deserialize(File.ReadAllText(path), StoredJson.Default.DoneRecord);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>The record that this engine gives an output.</summary>
    public static DoneRecord For(string settings, string input, string output) =>
        new(CurrentFormat, settings, input, output, Fingerprint.Engine);

    public void Write(string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        OutputFile.WriteText(path, JsonSerializer.Serialize(this, StoredJson.Default.DoneRecord) + "\n");
    }
}
