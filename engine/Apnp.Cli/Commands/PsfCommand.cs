using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

internal sealed class PsfCommand : ApnpCommand
{
    public const string Verb = "psf";

    private readonly Argument<string> input;
    private readonly Option<string> output;
    private readonly BackgroundFlag background;

    public PsfCommand(Streams streams)
        : base(
            streams,
            Verb,
            "Show what a PSF spec or file means: normalised, and cropped around its centre.",
            "apnp psf motion:15,30 -o psf.png",
            "apnp psf disk:1.5"
        )
    {
        input = this.Path(
            "SPEC",
            "gaussian:SIGMA[,SIGMA_Y,DEGREES], disk:RADIUS, motion:LENGTH,DEGREES, airy:RADIUS, moffat:FWHM,BETA, widefield:NAME=VALUE,…, confocal:NAME=VALUE,…, or a file."
        );
        output = this.Output(
            "FILE",
            "A .txt, .csv, .png, .tif or .fits file. Default: print the matrix.",
            required: false
        );
        background = new BackgroundFlag(this);
    }

    protected override int Run(ParseResult given)
    {
        var psf = background.ReadPsf(given, given.GetRequiredValue(input));
        if (given.GetValue(output) is { } target)
        {
            OutputFile.Check(target, given.GetValue(input));
            PsfFile.Write(psf, target);
        }
        else if (psf.HasDepth)
        {
            throw new InvalidOptionException(
                "a PSF with several planes cannot be printed; give -o a .tif, .fits or .npy file"
            );
        }
        else
        {
            Streams.Results.Write(PsfFile.Format(psf, ' '));
        }

        Streams.Warn(BackgroundFlag.Warnings(psf));
        Streams.Warn(SavePsfFlag.Losses(psf));
        return 0;
    }
}
