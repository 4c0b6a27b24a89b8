using Apnp.Cli.Terminal;
using Apnp.Decide;
using Apnp.Pipeline;
using static System.FormattableString;

namespace Apnp.Cli.Video;

/// <summary>
/// Tells the user of a video's frames, which count from 0. Each thing is said when it first happens, and at the end a
/// warning is said again with all its frames.
/// </summary>
internal sealed class FrameMessages(Streams streams, PlanOptions options, int channels)
{
    private const int MaxRuns = 12;
    private const string NoPsf = "no PSF was found, so they are left as they were";

    private readonly Dictionary<string, List<(long First, long Last)>> warned = [];
    private readonly HashSet<string> noted = [];
    private PsfEstimate? estimate;
    private bool hasSetAside;
    private bool hasHeldBack;

    /// <summary>Each with the frames that it concerns.</summary>
    public IEnumerable<string> Warnings => warned.Select(each => Named(each.Value, each.Key));

    /// <summary>Takes the frames in order, and returns this one's warnings.</summary>
    public string[] Add(FrameReport frame)
    {
        // A black stretch has no detail in frame after frame.
        if (frame.Estimate is { } found && (found.IsFound || found.Verdict != estimate?.Verdict))
        {
            var isOnlyEnlarged = !found.IsFound && options.Scale > 1;
            streams.Say(
                Invariant($"frame {frame.Number}: {(isOnlyEnlarged ? ReportText.OnlyEnlarged(found) : found.ToLine())}")
            );
        }

        estimate = frame.Estimate ?? estimate;
        var choice = new PsfChoice(frame.Psf, estimate is { IsFound: true } ? estimate : null);
        if (frame.Outcome == FrameOutcome.Restored)
        {
            SayNewNotes(frame, choice);
        }

        string[] warnings = [.. ReportText.Warnings(frame, choice)];
        foreach (var warning in warnings)
        {
            if (Extend(warning, frame.Number))
            {
                streams.Warn(Invariant($"frame {frame.Number}: {warning}"));
            }
        }

        if (frame.Outcome == FrameOutcome.NoPsf)
        {
            Extend(NoPsf, frame.Number);
        }

        return warnings;
    }

    /// <summary>Says what has not been said in full.</summary>
    public void End() =>
        streams.Warn(
            warned
                .Where(each => each.Key == NoPsf || each.Value is not [var only] || only.First != only.Last)
                .Select(each => Named(each.Value, each.Key))
        );

    private static string Named(List<(long First, long Last)> runs, string warning)
    {
        var named = runs.Take(MaxRuns)
            .Select(run => run.First == run.Last ? Invariant($"{run.First}") : Invariant($"{run.First} to {run.Last}"));
        var others = runs.Skip(MaxRuns).Sum(run => run.Last - run.First + 1);
        var noun = runs is [var only] && only.First == only.Last ? "frame" : "frames";
        return $"{noun} {string.Join(", ", named)}{(others > 0 ? Invariant($" and {others} more") : "")}: {warning}";
    }

    /// <summary>Adds a frame to a warning's, and returns whether it is the first.</summary>
    private bool Extend(string warning, long number)
    {
        var isFirst = warned.TryAdd(warning, []);
        var runs = warned[warning];
        if (runs is [.., var last] && last.Last == number - 1)
        {
            runs[^1] = (last.First, number);
        }
        else
        {
            runs.Add((number, number));
        }

        return isFirst;
    }

    /// <summary>A note with figures is said only for the first frame that has it.</summary>
    private void SayNewNotes(FrameReport frame, PsfChoice choice)
    {
        var report = frame.Report;
        string[] setAside = [.. ReportText.SetAside(report.SetAside)];
        string[] heldBack = [.. ReportText.HeldBack(report.HeldBack, report.Method)];
        var notes = ReportText.Notes(options, choice, channels, hasFields: false, report);
        foreach (
            var note in notes.Except(hasSetAside ? setAside : []).Except(hasHeldBack ? heldBack : []).Where(noted.Add)
        )
        {
            streams.Say(Invariant($"frame {frame.Number}: {note}"));
        }

        hasSetAside |= setAside.Length > 0;
        hasHeldBack |= heldBack.Length > 0;
    }
}
