using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Model;

namespace Apnp.Cli.Commands;

/// <summary>The flags that say how a picture was, or is to be, degraded.</summary>
internal sealed class BlurFlags(Command command, string withoutPsf = "Optional with --scale.")
{
    private readonly Option<string> psf = command.String(
        "--psf",
        "FILE|SPEC",
        "The blur: a text matrix, a picture, a .npy file, gaussian:SIGMA[,SIGMA_Y,DEGREES], disk:RADIUS, "
            + $"motion:LENGTH,DEGREES, airy:RADIUS or moffat:FWHM,BETA. {withoutPsf}"
    );

    private readonly BackgroundFlag background = new(command);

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

    /// <summary>Whether --psf is the word auto. A file of that name is ./auto.</summary>
    public bool IsAuto(ParseResult given) =>
        string.Equals(PsfSource(given), "auto", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether --psf is the word stars.</summary>
    public bool IsStars(ParseResult given) =>
        string.Equals(PsfSource(given), "stars", StringComparison.OrdinalIgnoreCase);

    /// <summary>The optics that --psf describes, which a file's metadata may complete; or null.</summary>
    public Microscope? Microscope(ParseResult given) =>
        PsfSource(given) is { } spec && MicroscopeSpec.Matches(spec) && !Path.Exists(spec)
            ? Apnp.Microscope.Parse(spec)
            : null;

    public int Scale(ParseResult given) => given.GetValue(scale) ?? 1;

    public Boundary Boundary(ParseResult given) => given.GetValue(boundary) ?? Apnp.Boundary.Open;

    /// <summary>
    /// Reads the PSF, and says its warnings. <paramref name="otherwise"/> stands in for a missing --psf.
    /// </summary>
    public Psf Psf(ParseResult given, Streams streams, string? otherwise = null)
    {
        var source = PsfSource(given) ?? otherwise;
        if (source is null && Scale(given) == 1)
        {
            throw new InvalidOptionException("--psf is needed to say what the blur is, for example --psf gaussian:1.5");
        }

        return source is null ? Apnp.Psf.ForScale(Scale(given)) : ReadPsf(given, streams, source);
    }

    public Psf ReadPsf(ParseResult given, Streams streams, string fileOrSpec)
    {
        var blur = background.ReadPsf(given, fileOrSpec);
        streams.Warn(BackgroundFlag.Warnings(blur));
        return blur;
    }
}
