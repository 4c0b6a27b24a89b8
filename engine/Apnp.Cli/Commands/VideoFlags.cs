using System.CommandLine;
using Apnp.Cli.Video;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

/// <summary>The flags that stream and a video's restore have in common.</summary>
internal sealed class VideoFlags(Command command)
{
    private readonly Option<string> report = command.String(
        "--report",
        "FILE",
        "For video: write a line of JSON about each frame."
    );

    private readonly Option<int?> inFlight = command.Value(
        "--frames-in-flight",
        Flags.Whole,
        "For video: how many frames are restored at once. 1 has the least delay. Default: one for each thread, up to 4."
    );

    public bool AreGiven(ParseResult given) =>
        given.GetValue(report) is not null || given.GetValue(inFlight) is not null;

    /// <summary>Throws now if the report would replace one of the other files.</summary>
    public VideoChoices Read(ParseResult given, int threads, IEnumerable<string?> otherFiles)
    {
        const int UsualMost = 4; // more would wait for each other's measurements
        var path = given.GetValue(report);
        if (path is not null && otherFiles.Any(other => other is not null && Paths.AreSame(path, other)))
        {
            throw new InvalidOptionException("--report names a file that is in use already; choose another name");
        }

        if (path is not null && UnixFile.SpecialKind(path) is null)
        {
            OutputFile.Check(path);
        }

        return new VideoChoices(
            new() { FramesInFlight = given.GetValue(inFlight) ?? Math.Clamp(threads, 1, UsualMost) },
            path
        );
    }
}
