using System.Text.Json;
using System.Text.Json.Nodes;
using Apnp.Cli.Commands;
using Apnp.Cli.Terminal;
using Apnp.Images;
using Apnp.Imaging;

namespace Apnp.Cli.Video;

/// <summary>Takes a video's frames through a <see cref="Sequence"/>, with their messages and their report.</summary>
internal sealed class VideoRun : IDisposable
{
    private readonly Sequence sequence;
    private readonly VideoFormat format;
    private readonly int framesInFlight;
    private readonly PixelState[] mask;
    private readonly StreamWriter? report;

    public VideoRun(Engine engine, RestoreSettings settings, VideoChoices choices, VideoFormat format, Streams streams)
    {
        this.format = format with { White = settings.White };
        framesInFlight = choices.Sequence.FramesInFlight;
        mask = settings.MaskPath is { } path ? MaskFile.Read(path).StatesFor(format.Width, format.Height) : [];
        Messages = new FrameMessages(streams, settings.Options, new VideoLayout(format).Channels);
        sequence = new Sequence(engine, this.format, settings.ForSamples, choices.Sequence);
        if (ResultFormat.PackedBytes > Array.MaxLength)
        {
            sequence.Dispose();
            throw new InvalidPictureException("a frame of the result is past the limit of 2 GiB");
        }

        // It is written as the frames go by, so that another program can follow it.
        report = choices.ReportPath is null
            ? null
            : new StreamWriter(choices.ReportPath) { AutoFlush = true, NewLine = "\n" };
    }

    public VideoFormat ResultFormat => sequence.ResultFormat;

    public FrameMessages Messages { get; }

    public long Frames { get; private set; }

    /// <summary>The first frame that had a PSF.</summary>
    public FrameReport? FirstSolved { get; private set; }

    /// <summary>Runs to the end of the input.</summary>
    /// <param name="read">Fills a slot, or returns false at the end.</param>
    /// <param name="write">Takes a slot's result.</param>
    public void Run(Func<FrameSlot, bool> read, Action<FrameSlot> write)
    {
        void Restore(FrameSlot slot) =>
            slot.Report = sequence.RestoreFrame(
                slot.Number,
                new ReadOnlyVideoFrame(slot.Frame),
                new VideoFrame(slot.Result),
                mask
            );

        void Finish(FrameSlot slot)
        {
            FirstSolved ??= slot.Report.Psf is null ? null : slot.Report;
            write(slot);
            var warnings = Messages.Add(slot.Report);
            report?.WriteLine(ToJson(slot.Report, warnings).ToJsonString());
            Frames++;
        }

        // Two slots more, so that one can be read and one written while the others are solved.
        var slots = Table.Of(framesInFlight + 2, _ => new FrameSlot(
            (int)format.PackedBytes,
            (int)ResultFormat.PackedBytes
        ));
        try
        {
            new FramePump(read, Restore, Finish).Run(slots);
        }
        finally
        {
            Messages.End();
        }
    }

    public void Dispose()
    {
        sequence.Dispose();
        report?.Dispose();
    }

    private static JsonObject ToJson(FrameReport frame, string[] warnings)
    {
        var (report, isSolved) = (frame.Report, frame.Psf is not null);
        return new JsonObject
        {
            ["frame"] = frame.Number,
            ["cut"] = frame.StartsShot,
            ["outcome"] = JsonNamingPolicy.SnakeCaseLower.ConvertName(frame.Outcome.ToString()),
            ["method"] = isSolved ? report.Method.Name() : null,
            ["noise"] = isSolved ? Math.Round(report.Noise.Level, 4) : null,
            ["held_back"] = isSolved ? Math.Round(report.HeldBack, 3) : null,
            ["fit"] = isSolved ? Flags.Name(report.Fit) : null,
            ["set_aside"] = OutcomeText.ToJson(report.SetAside),
            ["seconds"] = Math.Round(report.Elapsed.TotalSeconds, 6),
            ["estimate"] = frame.Estimate?.ToJson(),
            ["warnings"] = new JsonArray([.. warnings.Select(warning => JsonValue.Create(warning))]),
        };
    }
}

/// <summary>What the flags say of a video, besides how its frames are restored.</summary>
/// <param name="Sequence">The frames in flight, and the wait for a PSF.</param>
/// <param name="ReportPath">The file for a line of JSON about each frame, or null.</param>
internal sealed record VideoChoices(SequenceOptions Sequence, string? ReportPath);
