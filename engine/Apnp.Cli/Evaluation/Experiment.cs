using System.Globalization;
using Apnp.Imaging;
using Apnp.Imaging.Formats;
using static System.FormattableString;

namespace Apnp.Cli.Evaluation;

/// <summary>The mean of a cell's scores, and the paper's figures if the cell is the paper's.</summary>
internal sealed record Summary(
    string Method,
    int Scale,
    float Noise,
    int Count,
    double Psnr,
    double Ssim,
    double Seconds,
    Quoted? Paper,
    bool Blind
);

/// <summary>Pictures, PSFs and cells. The pictures take the PSFs in turn, or each takes them all.</summary>
internal sealed class Experiment
{
    private readonly SharpPicture[] pictures;
    private readonly NamedPsf[] psfs;
    private readonly Pair[] pairs;
    private readonly Cell[] cells;
    private readonly PlanOptions options;
    private readonly int seed;

    public Experiment(string folder, string[] psfSources, Cell[] cells, PlanOptions options, bool allPairs, int seed)
    {
        this.cells = cells;
        this.options = options;
        this.seed = seed;
        Array.ForEach(cells, cell => OptionsFor(cell).Validate());
        psfs = Array.ConvertAll(psfSources, ReadPsf);
        pictures = Array.ConvertAll(PicturePaths(folder), ReadPicture);
        pairs = allPairs
            ? [.. pictures.SelectMany(picture => psfs.Select(psf => new Pair(picture, psf)))]
            : [.. pictures.Select((picture, index) => new Pair(picture, psfs[index % psfs.Length]))];
    }

    /// <summary>Throws now if a cell's model is wrong, and not after the cells before it.</summary>
    public void CheckModels(Engine engine) =>
        Array.ForEach(cells, cell => engine.Plan(1, 1, psfs[0].Psf, OptionsFor(cell)).Dispose());

    /// <summary>Returns each cell's scores, making only those that the log lacks.</summary>
    public Score[][] Run(Engine engine, PlanCache plans, ScoreLog log, IProgress<double> progress)
    {
        var trials = Array.ConvertAll(cells, cell => Trials(cell, engine.Device));
        var missing = trials.SelectMany(cell => cell).Where(trial => log.Find(trial.Key) is null).ToList();
        foreach (var (index, trial) in missing.Index())
        {
            log.Add(Measure(trial, engine, plans));
            progress.Report((index + 1.0) / missing.Count);
        }

        return Array.ConvertAll(trials, cell => Array.ConvertAll(cell, trial => log.Find(trial.Key)!));
    }

    public Summary[] Summarise(Score[][] scores)
    {
        var sizes = Array.ConvertAll(pictures, picture => (picture.Sharp.Width, picture.Sharp.Height));
        var isThePapers = Paper.IsItsExperiment(sizes, Array.ConvertAll(psfs, psf => psf.Psf));
        Summary Mean(Cell cell, Score[] each) =>
            new(
                cell.Method.Name(),
                cell.Scale,
                cell.Noise,
                each.Length,
                each.Average(score => score.Psnr),
                each.Average(score => score.Ssim),
                each.Average(score => score.Seconds),
                isThePapers && !cell.IsBlind ? Paper.Figures(cell) : null,
                cell.IsBlind
            );

        return [.. cells.Zip(scores, Mean)];
    }

    /// <summary>
    /// A row for each scale and noise level: the observed picture, every method's result, and the sharp one.
    /// </summary>
    public IEnumerable<(string Label, Grey Picture)[]> Examples(Engine engine, PlanCache plans)
    {
        foreach (var (index, row) in cells.GroupBy(cell => (cell.Scale, cell.Noise)).Index())
        {
            // A stride of 9 gives each row another picture, and another of the paper's eight PSFs.
            var problem = Pose(row.First(), pairs[(2 + 9 * index) % pairs.Length]);
            var observed = (Invariant($"scale {problem.Scale}, noise {problem.Noise}"), problem.Observed);
            yield return
            [
                observed,
                .. row.Select(cell => Example(problem, cell, engine, plans)),
                ("sharp", problem.Sharp),
            ];
        }
    }

    private static string[] PicturePaths(string folder)
    {
        if (!Directory.Exists(folder))
        {
            throw new InvalidOptionException($"{folder}: no such folder");
        }

        var paths = Directory
            .GetFiles(folder)
            .Where(path => PictureWriter.HasPictureExtension(path) && !Path.GetFileName(path).StartsWith('.'))
            .Where(path => !NpyFile.IsNamed(path)) // beside sharp pictures, an array is most often a PSF
            .Order(StringComparer.Ordinal)
            .ToArray();
        if (paths.Length == 0)
        {
            throw new InvalidOptionException($"{folder} holds no {PictureWriter.UsualExtensions} file");
        }

        return paths;
    }

    private static NamedPsf ReadPsf(string source)
    {
        var psf = PsfFile.Read(source);
        return new NamedPsf(Path.GetFileName(source), Fingerprint.Of(psf), psf);
    }

    private SharpPicture ReadPicture(string path)
    {
        var sharp = Protocol.ReadSharp(path);

        // The crop to a multiple of the scale and the two borders each take up to a scale's worth of pixels.
        var least = Metrics.Window + cells.Max(cell => 3 * cell.Scale + (cell.IsBlind ? 2 * Alignment.Border : 0));
        if (Math.Min(sharp.Width, sharp.Height) < least)
        {
            throw new InvalidPictureException($"{path}: SSIM needs at least {least} pixels a side");
        }

        return new SharpPicture(Path.GetFileName(path), Fingerprint.OfFile(path), sharp);
    }

    private PlanOptions OptionsFor(Cell cell) =>
        options with
        {
            Method = cell.Method,
            Scale = cell.Scale,
            Boundary = cell.IsBlind ? Boundary.Open : Boundary.Periodic,
            ModelPath = cell.Method == Method.Tv ? null : options.ModelPath,
        };

    /// <summary>A key covers the code and its models too, so that no mean mixes the scores of two versions.</summary>
    private Trial[] Trials(Cell cell, Device device)
    {
        var method = Fingerprint.OfSettings(OptionsFor(cell));
        var settings = Invariant($"{Fingerprint.Command} {device} {method} {cell.Noise} {cell.IsBlind} {seed}");
        string Key(Pair pair) =>
            Fingerprint.Of($"{settings} {pair.Picture.Name} {pair.Picture.Fingerprint} {pair.Psf.Fingerprint}");

        return Array.ConvertAll(pairs, pair => new Trial(cell, pair, Key(pair)));
    }

    private Score Measure(Trial trial, Engine engine, PlanCache plans)
    {
        var (cell, pair, key) = trial;
        var attempt = Solve(Pose(cell, pair), cell, engine, plans);
        return new Score(
            Score.CurrentFormat,
            key,
            pair.Picture.Name,
            pair.Psf.Name,
            cell.Method.Name(),
            attempt.RanAs,
            cell.Scale,
            cell.Noise,
            attempt.Psnr,
            attempt.Ssim,
            attempt.Elapsed.TotalSeconds
        );
    }

    private (string Label, Grey Picture) Example(Degraded problem, Cell cell, Engine engine, PlanCache plans)
    {
        var attempt = Solve(problem, cell, engine, plans);
        return (Invariant($"{cell.Method.Name()} {attempt.Psnr:0.0} dB"), attempt.Restored);
    }

    private Attempt Solve(Degraded problem, Cell cell, Engine engine, PlanCache plans) =>
        cell.IsBlind
            ? Attempt.AsAFile(problem, engine, new RestoreSettings { Options = OptionsFor(cell) })
            : Attempt.Told(problem, plans, OptionsFor(cell));

    /// <summary>The noise depends on the pair and not on the method, so that all methods get the same input.</summary>
    private Degraded Pose(Cell cell, Pair pair)
    {
        var hash = Fingerprint.Of(Invariant($"{seed} {pair.Picture.Fingerprint} {pair.Psf.Fingerprint} {cell.Scale}"));
        var noiseSeed = int.Parse(hash[..7], NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        return Protocol.Pose(
            pair.Picture.Sharp,
            pair.Psf.Psf,
            cell.Scale,
            cell.Noise,
            noiseSeed,
            OptionsFor(cell).Boundary
        );
    }

    private sealed record SharpPicture(string Name, string Fingerprint, Grey Sharp);

    private sealed record NamedPsf(string Name, string Fingerprint, Psf Psf);

    private sealed record Pair(SharpPicture Picture, NamedPsf Psf);

    /// <summary>One restoration, and the key of its score in the log.</summary>
    private sealed record Trial(Cell Cell, Pair Pair, string Key);
}
