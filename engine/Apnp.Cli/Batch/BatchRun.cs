using System.Text.Json.Nodes;
using Apnp.Cli.Terminal;
using Apnp.Imaging;
using Apnp.Pipeline;

namespace Apnp.Cli.Batch;

/// <summary>
/// How a batch went. <paramref name="Outdated"/> counts the restored files that another engine had made.
/// </summary>
internal readonly record struct Tally(int Restored, int Skipped, int Failed, int Outdated);

/// <summary>Restores one picture while the next is read and the last is written. Lines keep the jobs' order.</summary>
internal sealed class BatchRun(FileRestorer restorer, RestoreSettings settings, Streams streams)
{
    private readonly string settingsFingerprint = Fingerprint.OfSettings(settings);
    private Tally tally;
    private bool hasSpokenOfStacks;

    public Tally Run(List<Job> jobs, IProgress<double> progress)
    {
        Task<Loaded>? StartReading(int index) => index < jobs.Count ? Task.Run(() => Read(jobs[index])) : null;

        var reading = StartReading(0);
        var writing = Task.CompletedTask;
        var skipped = 0;
        foreach (var (index, job) in jobs.Index())
        {
            var read = reading!;
            Task.WaitAny(read); // so that only one picture is read ahead
            reading = StartReading(index + 1);

            // What was already done takes no time, and must not shorten the estimate of what is left.
            var finish = Restore(job, read, new PartOf(progress, index - skipped, jobs.Count - skipped));
            if (read is { IsCompletedSuccessfully: true, Result.Picture: null })
            {
                skipped++;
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
        if ((job.Fault ?? InputFile.Fault(job.Input)) is { } fault)
        {
            throw new InvalidPictureException(fault);
        }

        var fingerprint = Fingerprint.OfFile(job.Input);
        var hasOutput = File.Exists(job.Output) && UnixFile.SpecialKind(job.Output) is null;
        var record = hasOutput ? DoneRecord.Read(job.Record) : null;
        if (record is not null && record == RecordOf(fingerprint, Fingerprint.OfFile(job.Output)))
        {
            return new Loaded(fingerprint, Picture: null, IsOutdated: false);
        }

        var picture = restorer.Read(job.Input, job.Output);
        Directory.CreateDirectory(Path.GetDirectoryName(job.Output)!);
        OutputFile.Check(job.Output);
        return new Loaded(fingerprint, picture, IsOutdated: record is not null && record.Engine != Fingerprint.Engine);
    }

    /// <summary>Returns the job's last step, which writes and reports, for the writing thread.</summary>
    private Action Restore(Job job, Task<Loaded> read, IProgress<double> progress)
    {
        try
        {
            var loaded = read.GetAwaiter().GetResult();
            if (loaded.Picture is null)
            {
                return () => Skip(job);
            }

            var restored = restorer.Restore(loaded.Picture, progress, CancellationToken.None);
            return () => Write(job, loaded, restored);
        }
        catch (Exception error) when (IsOneFilesFault(error))
        {
            return () => Fail(job, error);
        }
    }

    private void Write(Job job, Loaded loaded, RestoredPicture restored)
    {
        RestoreOutcome outcome;
        try
        {
            outcome = Save(job, loaded, restored);
        }
        catch (Exception error) when (IsOneFilesFault(error))
        {
            Fail(job, error);
            return;
        }

        tally = tally with { Restored = tally.Restored + 1, Outdated = tally.Outdated + (loaded.IsOutdated ? 1 : 0) };
        streams.Warn(outcome.Warnings.Select(warning => $"{job.Input}: {warning}"));
        foreach (var note in outcome.Notes)
        {
            var isAboutStacks = note == StackRestorer.FlatNote;
            if (!isAboutStacks || !hasSpokenOfStacks)
            {
                streams.Say($"{job.Input}: {note}");
            }

            hasSpokenOfStacks |= isAboutStacks;
        }

        if (outcome.IsUnchanged)
        {
            streams.Say($"{job.Input}: {outcome.Estimates[0].ToLine()}");
        }

        Print("restored", outcome.ToJson(job.Input, job.Output));
    }

    /// <summary>
    /// The record is of the bytes that were written here. By then the output's name may hold another run's result.
    /// </summary>
    private RestoreOutcome Save(Job job, Loaded loaded, RestoredPicture restored)
    {
        var outcome = restored.Outcome;
        var written = "";
        OutputFile.Write(job.Output, file =>
        {
            outcome = restored.Save(file, PictureWriter.FormatOf(job.Output));
            written = Fingerprint.OfContent(file);
        });
        RecordOf(loaded.Fingerprint, written).Write(job.Record);
        return outcome;
    }

    private DoneRecord RecordOf(string input, string output) => DoneRecord.For(settingsFingerprint, input, output);

    private void Skip(Job job)
    {
        tally = tally with { Skipped = tally.Skipped + 1 };
        Print("skipped", new() { ["input"] = job.Input, ["output"] = job.Output });
    }

    private void Fail(Job job, Exception error)
    {
        tally = tally with { Failed = tally.Failed + 1 };
        var cause = error is OutOfMemoryException ? Program.OutOfMemory : error.Message;
        var namesTheFile = cause.StartsWith(job.Input, StringComparison.Ordinal);
        streams.Say(namesTheFile ? cause : $"{job.Input}: {cause}");
        Print("failed", new() { ["input"] = job.Input, ["error"] = cause });
    }

    private void Print(string status, JsonObject line)
    {
        line.Insert(0, "status", status);
        streams.Print(line);
    }

    /// <summary>There is no picture where the output is already done.</summary>
    private sealed record Loaded(string Fingerprint, Picture? Picture, bool IsOutdated);
}
