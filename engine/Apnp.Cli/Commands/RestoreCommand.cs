using System.CommandLine;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

internal sealed class RestoreCommand : ApnpCommand
{
    public const string Verb = "restore";

    private readonly Argument<string> input;
    private readonly Option<string> output;
    private readonly RestoreFlags flags;
    private readonly SavePsfFlag savePsf;
    private readonly Option<bool> json;

    public RestoreCommand(Streams streams)
        : base(
            streams,
            Verb,
            "Deblur a picture, and enlarge it if asked.",
            "apnp restore shaken.jpg -o sharp.jpg",
            "apnp restore car.jpg -o plate.png --region 410,300,220,120 --save-psf psf.txt",
            "apnp restore blurred.png -o sharp.png --psf gaussian:1.6",
            "apnp restore shaken.jpg -o sharp.png --psf measured-psf.txt --noise 2",
            "apnp restore small.png -o large.png --scale 3 --align-centres"
        )
    {
        input = this.Path("INPUT", $"A {PictureReader.FormatNames} picture.");
        output = this.Output("FILE", "Where the result goes. Its extension chooses the format.");
        flags = new RestoreFlags(this);
        savePsf = new SavePsfFlag(this);
        json = this.Switch("--json", "Print what was done as one JSON object.");
    }

    protected override int Run(ParseResult given)
    {
        var source = given.GetRequiredValue(input);
        var target = given.GetRequiredValue(output);
        OutputFile.Check(target, [source, .. flags.Inputs(given)]);
        PictureWriter.CheckName(target);
        savePsf.Check(given, target, [source, .. flags.Inputs(given)]);

        // Warnings wait for the result, so that a refusal is the only line.
        using var heldMessages = new StringWriter();
        var held = Streams with { Messages = heldMessages };
        var settings = flags.Read(given, held);
        using var engine = flags.Engine.Open(given, held);
        using var restorer = new FileRestorer(engine, settings);
        var outcome = ProgressDisplay.Show(Streams, ProgressDisplay.FirstStage, (progress, _) =>
            restorer.RestoreFile(source, target, progress)
        );
        savePsf.Write(given, outcome.Psf);

        Streams.Messages.Write(heldMessages);
        Streams.Warn(outcome.Warnings);
        foreach (var note in outcome.Notes)
        {
            Streams.Say(note);
        }

        if (given.GetValue(json))
        {
            Streams.Print(outcome.ToJson(source, target));
        }
        else
        {
            Streams.Results.WriteLine(outcome.ToLine(target));
        }

        return 0;
    }
}
