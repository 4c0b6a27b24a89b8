using System.CommandLine;
using System.Numerics;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

internal sealed class StreamCommand : ApnpCommand
{
    public const string Verb = "stream";

    private readonly Option<(int Width, int Height)?> size;
    private readonly Option<PixelFormat?> format;
    private readonly RestoreFlags flags;
    private readonly SavePsfFlag savePsf;

    public StreamCommand(Streams streams)
        : base(
            streams,
            Verb,
            "Restore raw frames from stdin to stdout, as between two ffmpeg commands.",
            "apnp stream --size 640x360 --pixel-format rgb24 --psf disk:3 < blurred.raw > sharp.raw",
            "apnp stream --size 640x360 --psf auto < blurred.raw > sharp.raw"
        )
    {
        size = this.Value("--size", Flags.Size, "Of an input frame.");
        size.Required = true;
        format = this.Value("--pixel-format", Flags.Choice<PixelFormat>(), "By ffmpeg's names. Default: gray.");
        flags = new RestoreFlags(this, estimatesByDefault: false);
        savePsf = new SavePsfFlag(this);
    }

    private enum PixelFormat
    {
        Gray,
        Gray16le,
        Grayf32le,
        Rgb24,
        Rgb48le,
    }

    protected override int Run(ParseResult given)
    {
        var settings = flags.Read(given, Streams);
        savePsf.Check(given, output: null, flags.Inputs(given));
        var (width, height) = given.GetValue(size)!.Value;
        var pixels = given.GetValue(format) ?? PixelFormat.Gray;
        var channels = pixels is PixelFormat.Rgb24 or PixelFormat.Rgb48le ? 3 : 1;
        using var engine = flags.Engine.Open(given, Streams);
        Action<Engine, RestoreSettings, FrameFormat, ParseResult> pump = pixels switch
        {
            PixelFormat.Gray or PixelFormat.Rgb24 => Pump<byte>,
            PixelFormat.Grayf32le => Pump<float>,
            _ => Pump<ushort>,
        };
        pump(engine, settings, new FrameFormat(width, height, channels, settings.White), given);
        return 0;
    }

    private void Pump<T>(Engine engine, RestoreSettings settings, FrameFormat layout, ParseResult given)
        where T : unmanaged, INumber<T>
    {
        // Planned before the first frame arrives, so that a wrong setting is refused at once.
        var options = settings.Options with { Channels = layout.Channels };
        using var plan = engine.Plan(layout.Width, layout.Height, settings.Psf ?? Psf.ForScale(options.Scale), options);
        plan.White = layout.White;

        using var input = Streams.OpenInput();
        using var output = Streams.OpenOutput();
        var length = layout.Width * layout.Height * layout.Channels;
        PsfChoice? choice = null;
        var scale = settings.Options.Scale;
        var mask = settings.MaskPath is { } path ? MaskFile.Read(path).StatesFor(plan.Width, plan.Height) : [];
        var said = new HashSet<string>();
        var hasSetAside = false;
        var hasHeldBack = false;
        new FramePipeline<T>(input, output, length, length * scale * scale).Run(
            (frame, restored) =>
            {
                var compression = Compression.OfSeams<T>(frame, layout.Width, layout.Height, layout.Channels);
                if (choice is null)
                {
                    choice = PsfChoice.For<T>(
                        engine,
                        settings,
                        frame,
                        layout with
                        {
                            Mask = mask,
                            IsCompressed = compression > 0,
                        },
                        progress: null,
                        CancellationToken.None
                    );
                    Adopt(choice, plan, given);
                }

                if (choice.Psf is null)
                {
                    frame.CopyTo(restored, 0);
                    return;
                }

                var noise = settings.StatedNoise
                    ?? Compression.AddedTo(plan.EstimateNoiseModel<T>(frame, mask: mask), compression);
                var report = plan.Restore<T>(frame, choice.AllowForDoubt(noise), restored, mask: mask);

                // Each line is said only once, and one with figures only for the first such frame.
                var notes = ReportText
                    .Notes(settings.Options, report)
                    .Concat(hasSetAside ? [] : ReportText.SetAside(report.SetAside))
                    .Concat(hasHeldBack ? [] : ReportText.HeldBack(report.HeldBack));
                notes.Where(said.Add).ToList().ForEach(Streams.Say);
                Streams.Warn([.. ReportText.Warnings(report.Fit, choice.IsSuspect(noise)).Where(said.Add)]);
                hasSetAside |= report.SetAside != default;
                hasHeldBack |= ReportText.HeldBack(report.HeldBack).Any();
            }
        );
    }

    /// <summary>The first frame's PSF serves them all.</summary>
    private void Adopt(PsfChoice choice, Plan plan, ParseResult given)
    {
        savePsf.Write(given, choice.Psf);
        if (choice.Estimate is { } estimate)
        {
            plan.Psf = choice.Psf ?? plan.Psf;
            Streams.Say($"going by the first frame, {choice.Notes.FirstOrDefault() ?? estimate.ToLine()}");
        }
    }
}
