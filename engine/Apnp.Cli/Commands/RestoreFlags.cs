using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

/// <summary>The flags that restore, batch and stream have in common.</summary>
/// <param name="command">The command that takes them.</param>
/// <param name="estimatesByDefault">Whether no --psf and no --scale mean --psf auto.</param>
internal sealed class RestoreFlags(Command command, bool estimatesByDefault = true)
{
    /// <summary>auto is read as NaN.</summary>
    private static readonly Flags.Kind<float> NoiseOrAuto = new(
        "auto|SIGMA",
        "auto or " + Flags.Noise.Expected,
        TryNoiseOrAuto
    );

    private readonly BlurFlags blur = new(
        command,
        "auto finds it from the picture"
            + (estimatesByDefault ? ", and is the default without --scale." : ".")
            + " stars takes it from the picture's stars or beads. widefield and confocal compute it from a file's optics, or from"
            + " values by name, as in widefield:na=1.4,index=1.515,wavelength=520,pixel=65,step=200."
    );

    private readonly EstimationFlags estimation = new(command);

    private readonly Option<float?> noise = command.Value(
        "--noise",
        NoiseOrAuto,
        "The noise's deviation, where white is 255. More is smoother. Default: auto."
    );

    private readonly Option<string> noiseModel = command.String(
        "--noise-model",
        "FILE.json",
        "The camera's noise as --json printed it for another picture, in place of --noise."
    );

    private readonly CountsFlags counts = new(command);

    private readonly Option<string> mask = command.String(
        "--mask",
        "FILE",
        "A picture that is white where the input is to be left as it is, such as over a logo."
    );

    private readonly Option<bool> noSearch = command.Switch(
        "--no-search",
        "Do not look for hot pixels, bars, captions and clipped lights."
    );

    private readonly Option<OnOrOff?> checks = command.Value(
        "--checks",
        Flags.Choice<OnOrOff>(),
        "Whether a result that fails its checks is corrected, or only warned of. Default: on, unless the noise is stated."
    );

    private readonly Option<bool> fullStrength = command.Switch(
        "--full-strength",
        "Keep all of a result, even if it looks worse than its input."
    );

    private readonly Option<Method?> method = command.Value(
        "--method",
        Flags.Methods,
        "Default: auto, which chooses apnp-camera, apnp-counts or apnp-fast for each picture."
    );

    private readonly Option<bool> fallback = command.Switch(
        "--allow-fallback",
        "For video: let apnp-hqs take frames that are beyond a quicker method's training. It is many times slower."
    );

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

    private enum OnOrOff
    {
        On,
        Off,
    }

    public EngineFlags Engine { get; } = new(command);

    /// <summary>The files that the flags name, which an output must not replace.</summary>
    public string?[] Inputs(ParseResult given) =>
        [
            blur.PsfSource(given),
            prior.Read(given).ModelPath,
            given.GetValue(mask),
            given.GetValue(noiseModel),
            .. counts.ChannelPsfs(given),
        ];

    public RestoreSettings Read(ParseResult given, Streams streams)
    {
        var options = prior.Read(given) with
        {
            Method = given.GetValue(method),
            Scale = blur.Scale(given),
            Boundary = blur.Boundary(given),
            LinearLight = given.GetValue(linear),
            FindsMisfits = !given.GetValue(noSearch),
            RunsChecks = given.GetValue(checks) is { } choice ? choice == OnOrOff.On : null,
            FullStrength = given.GetValue(fullStrength),
            AlignCentres = given.GetValue(centres),
            AllowsFallback = given.GetValue(fallback) ? true : null,
            MaxMemory = counts.Memory(given),
        };
        options.Validate();
        if (given.GetValue(white) is <= 0)
        {
            throw new InvalidOptionException("--white must be above 0");
        }

        var level = given.GetValue(noise);
        var isAutoByDefault = estimatesByDefault && blur.PsfSource(given) is null && options.Scale == 1;
        var optics = blur.Microscope(given);
        var isFound = isAutoByDefault || blur.IsAuto(given) || blur.IsStars(given) || optics is not null;
        if (counts.ChannelPsfs(given).Length > 0 && blur.PsfSource(given) is not null)
        {
            throw new InvalidOptionException("give --psf or --channel-psf, not both");
        }

        var settings = new RestoreSettings
        {
            Psf =
                counts.ChannelPsfs(given) is [_, ..] sources
                    ? Psf.ForChannels(Array.ConvertAll(sources, source => blur.ReadPsf(given, streams, source)))
                : isFound ? null
                : blur.Psf(given, streams),
            Microscope = optics,
            FindsStars = blur.IsStars(given),
            Detector = counts.Detector(given),
            Options = options,
            Noise = level is float.NaN ? null : level,
            NoiseModel = given.GetValue(noiseModel) is { } path ? NoiseModelJson.Read(path) : null,
            MaskPath = given.GetValue(mask),
            White = given.GetValue(white),
        };
        return estimation.AddTo(settings, given);
    }

    private static bool TryNoiseOrAuto(string text, out float value)
    {
        value = float.NaN;
        return text.Equals("auto", StringComparison.OrdinalIgnoreCase) || Flags.Noise.TryParse(text, out value);
    }
}
