using System.Text.Json.Nodes;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Batch;

internal readonly record struct Tally(int Restored, int Skipped, int Failed);

/// <summary>Restores one picture while the next is read and the last is written. Lines are printed in the jobs' order.</summary>
internal sealed class BatchRun(Restorer restorer, RestoreSettings settings, Streams streams)
{
    private readonly string settingsPrint = Fingerprint.Of(settings);
    private Tally tally;

    public Tally Run(List<Job> jobs, IProgress<double> progress)
    {
        Task<Loaded>? StartReading(int index) => index < jobs.Count ? Task.Run(() => Read(jobs[index])) : null;

        var (reading, writing, skipped) = (StartReading(0), Task.CompletedTask, 0);
        for (var index = 0; index < jobs.Count; index++)
        {
            var (job, read) = (jobs[index], reading!);
            Task.WaitAny(read); // so that only one picture is read ahead
            reading = StartReading(index + 1);
            Action finish;
            try
            {
                var loaded = read.GetAwaiter().GetResult();

                // What was already done takes no time, and must not shorten the estimate of what is left.
                var outcome = loaded.Picture is null
                    ? null
                    : restorer.Restore(loaded.Picture, new PartOf(progress, index - skipped, jobs.Count - skipped));
                skipped += outcome is null ? 1 : 0;
                finish = outcome is null ? () => Skip(job) : () => Write(job, loaded.Fingerprint, outcome);
            }
            catch (Exception error) when (IsOneFilesFault(error))
            {
                finish = () => Fail(job, error);
            }

            writing.GetAwaiter().GetResult();
            writing = Task.Run(finish);
        }

        writing.GetAwaiter().GetResult();
        return tally;
    }

    private static bool IsOneFilesFault(Exception error) =>
        error is ApnpException or IOException or UnauthorizedAccessException or OutOfMemoryException;

    private Loaded Read(Job job)
    {
        var fingerprint = (job.Fault ?? InputFile.Fault(job.Input)) is { } fault
            ? throw new InvalidPictureException(fault)
            : Fingerprint.OfFile(job.Input);
        if (DoneRecord.Vouches(job, settingsPrint, fingerprint))
        {
            return new(fingerprint, null);
        }

        var picture = PictureReader.Read(job.Input, settings.Options.Scale);
        PictureWriter.Check(job.Output, picture, settings.Options.Scale);
        Directory.CreateDirectory(Path.GetDirectoryName(job.Output)!);
        OutputFile.Check(job.Output);
        return new(fingerprint, picture);
    }

    private void Write(Job job, string fingerprint, Outcome outcome)
    {
        try
        {
            PictureWriter.Write(outcome.Picture, job.Output, outcome.White);
            DoneRecord.Write(job, settingsPrint, fingerprint);
        }
        catch (Exception error) when (IsOneFilesFault(error))
        {
            Fail(job, error);
            return;
        }

        tally = tally with { Restored = tally.Restored + 1 };
        outcome.Notes.ToList().ForEach(note => streams.Say($"{job.Input}: {note}"));
        Print("restored", outcome.ToJson(job.Input, job.Output));
    }

    private void Skip(Job job)
    {
        tally = tally with { Skipped = tally.Skipped + 1 };
        Print("skipped", new() { ["input"] = job.Input, ["output"] = job.Output });
    }

    private void Fail(Job job, Exception error)
    {
        tally = tally with { Failed = tally.Failed + 1 };
        streams.Say(
            error.Message.StartsWith(job.Input, StringComparison.Ordinal)
                ? error.Message
                : $"{job.Input}: {error.Message}"
        );
        Print("failed", new() { ["input"] = job.Input, ["error"] = error.Message });
    }

    private void Print(string status, JsonObject line)
    {
        line.Insert(0, "status", status);
        streams.Print(line);
    }

    /// <summary>There is no picture where the output is already done.</summary>
    private sealed record Loaded(string Fingerprint, Picture? Picture);
}
