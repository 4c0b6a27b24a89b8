using System.CommandLine;
using System.Numerics;
using Apnp.Cli.Terminal;
using Apnp.Images;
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
        pump(engine, settings, new FrameFormat(width, height, channels), given);
        return 0;
    }

    private void Pump<T>(Engine engine, RestoreSettings settings, FrameFormat layout, ParseResult given)
        where T : unmanaged, INumber<T>
    {
        // A white level that was guessed for each frame would flicker.
        layout = layout with { White = settings.White ?? SampleCoding.Of<T>().White };
        using var restorer = new Restorer(engine, settings.ForSamples with { IsSequence = true });
        restorer.Prepare(layout);

        using var input = Streams.OpenInput();
        using var output = Streams.OpenOutput();
        var length = layout.Width * layout.Height * layout.Channels;
        var scale = settings.Options.Scale;
        var mask = settings.MaskPath is { } path ? MaskFile.Read(path).StatesFor(layout.Width, layout.Height) : [];
        var messages = new StreamMessages(Streams);
        var isFirst = true;
        new FramePipeline<T>(input, output, length, length * scale * scale).Run(
            (frame, restored) =>
            {
                var restoration = restorer.Restore<T>(frame, layout, restored, mask);
                if (isFirst)
                {
                    savePsf.Write(given, restoration.Psf);
                    messages.SayEstimate(restoration);
                    isFirst = false;
                }

                messages.SayNew(restoration);
            }
        );
    }
}
