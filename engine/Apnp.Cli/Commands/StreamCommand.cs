using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Cli.Video;

namespace Apnp.Cli.Commands;

internal sealed class StreamCommand : ApnpCommand
{
    public const string Verb = "stream";

    private readonly Option<(int Width, int Height)?> size;
    private readonly Option<PixelFormat?> pixels;
    private readonly Option<Range?> range;
    private readonly Option<bool> interlaced;
    private readonly Option<bool> noWait;
    private readonly VideoFlags video;
    private readonly RestoreFlags flags;
    private readonly SavePsfFlag savePsf;

    public StreamCommand(Streams streams)
        : base(
            streams,
            Verb,
            "Restore y4m or raw frames from stdin to stdout, as between two ffmpeg commands.",
            "apnp stream --psf disk:3 --method apnp-instant < blurred.y4m > sharp.y4m",
            "apnp stream --size 640x360 --pixel-format nv12 --psf auto --no-wait < blurred.raw > sharp.raw"
        )
    {
        size = this.Value("--size", Flags.Size, "Of a raw frame. y4m says it.");
        pixels = this.Value(
            "--pixel-format",
            Flags.Choice<PixelFormat>(),
            "Of a raw frame, by ffmpeg's names. Default: gray."
        );
        range = this.Value(
            "--range",
            Flags.Choice<Range>(),
            "Default: what y4m says; or else limited for YUV, and full for the others."
        );
        interlaced = this.Switch("--interlaced", "Restore each frame's two fields apart. y4m says it.");
        noWait = this.Switch("--no-wait", "For a live source: frames pass through while a PSF is sought.");
        video = new VideoFlags(this);
        flags = new RestoreFlags(this, estimatesByDefault: false);
        savePsf = new SavePsfFlag(this);
    }

    private enum Range
    {
        Limited,
        Full,
    }

    protected override int Run(ParseResult given)
    {
        var settings = flags.Read(given, Streams);
        settings.Validate();
        savePsf.Check(given, output: null, flags.Inputs(given));
        var choices = video.Read(given, flags.Engine.Threads(given), [.. flags.Inputs(given), savePsf.Path(given)]);
        choices = choices with { Sequence = choices.Sequence with { WaitsForPsf = !given.GetValue(noWait) } };
        using var engine = flags.Engine.Open(given, Streams);
        using var opened = Streams.OpenInput();
        using var input = new PeekedStream(opened);
        var y4m = input.TryTake(Y4m.Signature) ? new Y4m(input) : null;
        using var run = new VideoRun(engine, settings, choices, FormatOf(given, y4m), Streams);
        using var output = Streams.OpenOutput();
        y4m?.WriteHeader(output, run.ResultFormat);

        // The PSF is saved as soon as there is one, since a live stream never ends.
        void Write(FrameSlot slot)
        {
            if (slot.Number == 0 || slot.Number == run.FirstSolved?.Number)
            {
                Streams.Warn(savePsf.Write(given, slot.Report.Psf));
            }

            slot.Write(output);
        }

        run.Run(
            slot => y4m is null ? slot.Read(input, "check --size and --pixel-format") : Y4m.ReadFrame(input, slot),
            Write
        );
        return 0;
    }

    private VideoFormat FormatOf(ParseResult given, Y4m? y4m)
    {
        var (width, height) = given.GetValue(size)
            ?? (
                y4m is null
                    ? throw new InvalidOptionException("the input is not y4m, so --size is required")
                    : (y4m.Format.Width, y4m.Format.Height)
            );
        var format = y4m?.Format ?? new VideoFormat(width, height, given.GetValue(pixels) ?? PixelFormat.Gray);
        if ((format.Width, format.Height, format.Pixels) != (width, height, given.GetValue(pixels) ?? format.Pixels))
        {
            throw new InvalidOptionException(
                $"the input is y4m of {format.Width}x{format.Height} in {Flags.Name(format.Pixels)}; leave --size and --pixel-format out"
            );
        }

        return format with
        {
            IsFullRange = given.GetValue(range) is { } stated ? stated == Range.Full : format.IsFullRange,
            IsInterlaced = format.IsInterlaced || given.GetValue(interlaced),
        };
    }
}
