using Apnp.Cli.Terminal;
using Apnp.Pipeline;

namespace Apnp.Cli.Commands;

/// <summary>Says each of a video's notes once, and one with figures only for the first frame that has it.</summary>
internal sealed class StreamMessages(Streams streams)
{
    private readonly HashSet<string> said = [];
    private bool hasSetAside;
    private bool hasHeldBack;

    /// <summary>Says what the first frame told of the blur, unless the PSF was given.</summary>
    public void SayEstimate(Restoration first)
    {
        if (first.Estimate is not { } estimate)
        {
            return;
        }

        var isOnlyEnlarged = !estimate.IsFound && !first.IsUnchanged;
        var line = isOnlyEnlarged ? ReportText.OnlyEnlarged(estimate) : estimate.ToLine();
        said.Add(line);
        streams.Say($"going by the first frame, {line}");
    }

    public void SayNew(Restoration frame)
    {
        string[] setAside = [.. ReportText.SetAside(frame.Report.SetAside)];
        string[] heldBack = [.. ReportText.HeldBack(frame.Report.HeldBack, frame.Report.Method)];
        foreach (var note in frame.Notes.Except(hasSetAside ? setAside : []).Except(hasHeldBack ? heldBack : []))
        {
            if (said.Add(note))
            {
                streams.Say(note);
            }
        }

        streams.Warn([.. frame.Warnings.Where(said.Add)]);
        hasSetAside |= setAside.Length > 0;
        hasHeldBack |= heldBack.Length > 0;
    }
}
