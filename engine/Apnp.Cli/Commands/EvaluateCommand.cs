using System.CommandLine;
using Apnp.Cli.Evaluation;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

internal sealed class EvaluateCommand : ApnpCommand
{
    public const string Verb = "evaluate";

    private readonly Argument<string> input;
    private readonly Option<string> output;
    private readonly Option<string[]> psfs;
    private readonly Option<Method[]> methods;
    private readonly Option<int[]> scales;
    private readonly Option<float[]> noises;
    private readonly Option<bool> allPairs;
    private readonly Option<bool> blind;
    private readonly Option<bool> json;
    private readonly Option<int?> seed;
    private readonly PriorFlags prior;
    private readonly EngineFlags device;

    public EvaluateCommand(Streams streams)
        : base(
            streams,
            Verb,
            "Degrade sharp pictures, restore them and score the results, as the paper's table does. "
                + "Run it again to resume.",
            "apnp evaluate bsd68 -o scores",
            "apnp evaluate photos -o scores --psf motion:15,30 disk:4 --method apnp-fast tv --scale 1 --noise 2.55",
            "apnp evaluate photos -o scores --psf motion:15,30 disk:4 --blind"
        )
    {
        input = this.Path("SHARP_DIR", "A folder of sharp pictures. They are scored in 8-bit grey.");
        output = this.Output("DIR", "The folder for the records, tables, plot and sheet of crops.");
        psfs = this.List(
            "--psf",
            Flags.Text with
            {
                Placeholder = "FILE|SPEC",
            },
            "One or more. Default: the paper's eight Gaussians.",
            commas: false
        );
        methods = this.List("--method", Flags.Methods, "One or more. Default: apnp-fast.");
        scales = this.List("--scale", Flags.Whole, "One or more. Default: 1 2 3.");
        noises = this.List("--noise", Flags.Noise, "One or more, where white is 255. Default: 0 7.65.");
        allPairs = this.Switch(
            "--all-pairs",
            "Give every picture every PSF. By default the pictures take the PSFs in turn."
        );
        blind = this.Switch(
            "--blind",
            "Tell the method neither the PSF nor the noise, and align each result before scoring it. "
                + "The defaults become scale 1 and noise 2."
        );
        seed = this.Value("--seed", Flags.Whole, "The seed of the random noise. Default: 0.");
        prior = new PriorFlags(this);
        device = new EngineFlags(this);
        json = this.Switch("--json", "Print the results as JSON, not as a table.");
    }

    protected override int Run(ParseResult given)
    {
        T[] Values<T>(Option<T[]> option, params T[] usual) =>
            given.GetValue(option) is [_, ..] values ? values : usual;

        var source = given.GetRequiredValue(input);
        var folder = given.GetRequiredValue(output);
        var isBlind = given.GetValue(blind);
        Cell[] cells =
        [
            .. from method in Values(methods, Method.ApnpFast)
            from scale in Values(scales, isBlind ? [1] : [1, 2, 3])
            from noise in Values(noises, isBlind ? [2] : [0, 7.65f])
            select new Cell(method, scale, noise, isBlind),
        ];
        var experiment = new Experiment(
            source,
            Values(psfs, Paper.Kernels),
            cells,
            prior.Read(given),
            given.GetValue(allPairs),
            given.GetValue(seed) ?? 0
        );
        using var engine = device.Open(given, Streams);
        experiment.CheckModels(engine);
        using var plans = new PlanCache(engine);
        using var log = OpenLog(source, folder);
        var scores = ProgressDisplay.Show(Streams, "evaluating", (progress, _) =>
            experiment.Run(engine, plans, log, progress)
        );

        var summaries = experiment.Summarise(scores);
        var asJson = Tables.Json(summaries, given.GetValue(allPairs), engine.Device);
        OutputFile.WriteText(Path.Join(folder, "results.json"), asJson);
        OutputFile.WriteText(Path.Join(folder, "results.csv"), Tables.Csv(summaries));
        OutputFile.WriteText(Path.Join(folder, "pictures.csv"), Tables.Csv(scores));
        OutputFile.WriteText(Path.Join(folder, "plot.svg"), Figures.Plot(summaries));
        PictureWriter.Write(Figures.Sheet(experiment.Examples(engine, plans)), Path.Join(folder, "crops.png"), 255);

        var unchanged = scores.SelectMany(cell => cell).Count(score => score.RanAs == Attempt.Unchanged);
        if (unchanged > 0)
        {
            Streams.Say($"{unchanged} pictures were left unchanged, and scored as they were; pictures.csv says which");
        }

        var handed = scores.SelectMany(cell => cell).Count(score => score.RanAs != score.Method) - unchanged;
        if (handed > 0)
        {
            Streams.Say($"{handed} restorations were handed over to apnp-hqs; pictures.csv says which");
        }

        Streams.Results.Write(given.GetValue(json) ? asJson : Tables.Text(summaries));
        return 0;
    }

    private static ScoreLog OpenLog(string source, string folder)
    {
        if (Paths.AreSame(source, folder))
        {
            throw new InvalidOptionException("the output folder is the input folder; choose another");
        }

        try
        {
            Directory.CreateDirectory(folder);
            return new ScoreLog(Path.Join(folder, "records.jsonl"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidOptionException($"the folder {folder} cannot be written ({error.Message})", error);
        }
    }
}
