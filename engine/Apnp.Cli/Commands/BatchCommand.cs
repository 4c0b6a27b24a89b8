using System.CommandLine;
using Apnp.Cli.Batch;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

internal sealed class BatchCommand : ApnpCommand
{
    public const string Verb = "batch";

    private readonly Argument<string> input;
    private readonly Option<string> output;
    private readonly Option<(int, int)?> shard;
    private readonly RestoreFlags flags;

    public BatchCommand(Streams streams)
        : base(
            streams,
            Verb,
            "Restore a folder tree into another under the same names, printing a JSON line for each file. "
                + "Run it again to resume.",
            "apnp batch photos -o restored",
            "apnp batch photos -o restored --psf disk:3",
            "apnp batch photos -o restored --psf psf.txt --shard 0/4"
        )
    {
        input = this.Path("INPUT_DIR", "A folder of pictures, with its subfolders.");
        output = this.Output("DIR", "The folder for the results.");
        shard = this.Value(
            "--shard",
            Flags.Pair('/', "K/N", "K/N, such as 0/4"),
            "Do part K of N, counting from 0. In a Slurm job array the default is the task's own part."
        );
        flags = new RestoreFlags(this);
        this.Switch("--json", "Accepted as restore's is; the lines are always JSON.");
    }

    protected override int Run(ParseResult given)
    {
        var part = given.GetValue(shard) is var (index, count)
            ? Shard.Of(index, count)
            : Shard.FromSlurm(Environment.GetEnvironmentVariable);
        var settings = flags.Read(given, Streams);
        var folders = new BatchFolders(given.GetRequiredValue(input), given.GetRequiredValue(output));
        var jobs = part.Select(folders.Jobs(flags.Inputs(given)));
        using var engine = flags.Engine.Open(given, Streams);

        // A wrong model is one refusal, and not one for each file.
        engine.Plan(1, 1, Psf.Disk(0.5), settings.Options).Dispose();
        folders.CreateOutput();
        using var restorer = new FileRestorer(engine, settings);
        var tally = ProgressDisplay.Show(Streams, $"{jobs.Count} pictures", (progress, streams) =>
            new BatchRun(restorer, settings, streams).Run(jobs, progress)
        );

        if (folders.LeftOut is { } leftOut)
        {
            Streams.Warn(leftOut);
        }

        if (tally.Outdated > 0)
        {
            Streams.Say($"another version of apnp had made {tally.Outdated} of the outputs, so they were made again");
        }

        Streams.Say($"{tally.Restored} restored, {tally.Skipped} already done, {tally.Failed} failed");
        return tally.Failed == 0 ? 0 : Program.Failure;
    }
}
