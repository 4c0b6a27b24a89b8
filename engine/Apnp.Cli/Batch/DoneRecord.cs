using System.Text.Json;
using Apnp.Imaging;

namespace Apnp.Cli.Batch;

/// <summary>The fingerprints that an output was made from, and its own. It is written after the output, so it never vouches for a half-made one.</summary>
internal sealed record DoneRecord(int Format, string Settings, string Input, string Output)
{
    private const int CurrentFormat = 1;

    public static bool Vouches(Job job, string settings, string input)
    {
        try
        {
            return File.Exists(job.Record)
                && File.Exists(job.Output)
                && JsonSerializer.Deserialize<DoneRecord>(File.ReadAllText(job.Record), JsonSerializerOptions.Web)
                    == For(job, settings, input);
        }
        catch (JsonException)
        {
            return false;
        }
    }

    public static void Write(Job job, string settings, string input)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(job.Record)!);
        OutputFile.WriteText(
            job.Record,
            JsonSerializer.Serialize(For(job, settings, input), JsonSerializerOptions.Web) + "\n"
        );
    }

    private static DoneRecord For(Job job, string settings, string input) =>
        new(CurrentFormat, settings, input, Fingerprint.OfFile(job.Output));
}
