using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

/// <summary>Where to run.</summary>
internal sealed class EngineFlags(Command command)
{
    private readonly Option<Device?> device = command.Value(
        "--device",
        Flags.Choice<Device>(),
        "Default: auto, which takes a GPU if one works. emulated tests the GPU's kernels on the CPU."
    );
    private readonly Option<int?> threads = command.Value(
        "--threads",
        Flags.Whole,
        "For the kernels and ONNX Runtime together. Default: every core."
    );
    private readonly Option<bool> graphs = command.Switch("--cuda-graphs", "Replay the denoiser as a CUDA graph.");

    public int Threads(ParseResult given) => given.GetValue(threads) ?? Environment.ProcessorCount;

    public Engine Open(ParseResult given, Streams streams)
    {
        var engine = new Engine(
            new()
            {
                Device = given.GetValue(device) ?? Device.Auto,
                Threads = Threads(given),
                CudaGraphs = given.GetValue(graphs),
            }
        );
        if (engine.FallbackReason is { } reason)
        {
            streams.Say($"using the CPU: {reason}");
        }

        return engine;
    }
}

/// <summary>Changes to a method.</summary>
internal sealed class PriorFlags(Command command)
{
    private readonly Option<string> model = command.String("--model", "FILE.onnx", "A denoiser of your own.");
    private readonly Option<int?> iterations = command.Value(
        "--iterations",
        Flags.Whole,
        "In place of the method's own number."
    );
    private readonly Option<float?> lambda = command.Value(
        "--lambda",
        Flags.Real,
        "The weight of the prior, in place of the method's own. More is smoother."
    );
    private readonly Option<bool> eightBit = command.Switch(
        "--int8",
        "Run apnp-fast in 8-bit integers where the CPU has them: quicker, and about as good."
    );

    public PlanOptions Read(ParseResult given) =>
        new()
        {
            ModelPath = given.GetValue(model),
            Iterations = given.GetValue(iterations),
            Lambda = given.GetValue(lambda),
            EightBit = given.GetValue(eightBit),
        };
}

/// <summary>How a picture was, or is to be, degraded.</summary>
internal sealed class BlurFlags(Command command)
{
    private readonly Option<string> psf = command.String(
        "--psf",
        "FILE|SPEC",
        "The blur: a text matrix, a picture, a .npy file, gaussian:SIGMA[,SIGMA_Y,DEGREES], disk:RADIUS or motion:LENGTH,DEGREES. Optional with --scale."
    );

    private readonly Option<int?> scale = command.Value(
        "--scale",
        Flags.Whole,
        "The factor between the small picture and the large one, in whose pixels the PSF is. Default: 1."
    );
    private readonly Option<Boundary?> boundary = command.Value(
        "--boundary",
        Flags.Choice<Boundary>(),
        "Default: open, as in any photograph. periodic wraps around."
    );

    public string? PsfSource(ParseResult given) => given.GetValue(psf);

    public int Scale(ParseResult given) => given.GetValue(scale) ?? 1;

    public Boundary Boundary(ParseResult given) => given.GetValue(boundary) ?? Apnp.Boundary.Open;

    public Psf Psf(ParseResult given, Streams streams, string? otherwise = null)
    {
        var blur =
            (PsfSource(given) ?? otherwise) is { } source ? PsfFile.Read(source)
            : Scale(given) != 1 ? Apnp.Psf.ForScale(Scale(given))
            : throw new InvalidOptionException(
                "--psf is needed to say what the blur is, for example --psf gaussian:1.5"
            );
        streams.Warn(blur.Warnings);
        return blur;
    }
}

/// <summary>What restore, batch and stream have in common.</summary>
internal sealed class RestoreFlags(Command command)
{
    private static readonly Flags.Kind<float> NoiseOrAuto = new(
        "auto|SIGMA",
        "auto or " + Flags.Noise.Expected,
        (string text, out float value) =>
        {
            value = float.NaN;
            return text.Equals("auto", StringComparison.OrdinalIgnoreCase) || Flags.Noise.TryParse(text, out value);
        }
    );

    private readonly BlurFlags blur = new(command);
    private readonly Option<float?> noise = command.Value(
        "--noise",
        NoiseOrAuto,
        "The noise's deviation, where white is 255. More is smoother. Default: auto."
    );
    private readonly Option<Method?> method = command.Value("--method", Flags.Methods, "Default: apnp-fast.");
    private readonly PriorFlags prior = new(command);
    private readonly Option<float?> white = command.Value(
        "--white",
        Flags.Real,
        "The sample value of white, such as 4095 for 12 bits. Default: guessed from the picture."
    );
    private readonly Option<bool> linear = command.Switch(
        "--linear",
        "Deblur in linear light, taking the samples as sRGB."
    );
    private readonly Option<bool> centres = command.Switch(
        "--align-centres",
        "With --scale, align pixel centres as ordinary resizers do."
    );

    public EngineFlags Engine { get; } = new(command);

    /// <summary>The files that the flags name, which an output must not replace.</summary>
    public string?[] Inputs(ParseResult given) => [blur.PsfSource(given), prior.Read(given).ModelPath];

    public RestoreSettings Read(ParseResult given, Streams streams)
    {
        var options = prior.Read(given) with
        {
            Method = given.GetValue(method),
            Scale = blur.Scale(given),
            Boundary = blur.Boundary(given),
            LinearLight = given.GetValue(linear),
            AlignCentres = given.GetValue(centres),
        };
        options.Validate();
        return given.GetValue(white) is <= 0
            ? throw new InvalidOptionException("--white must be above 0")
            : new(
                blur.Psf(given, streams),
                options,
                given.GetValue(noise) is >= 0 and var level ? level : null,
                given.GetValue(white)
            );
    }
}
