using System.Globalization;
using Apnp.Imaging;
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
    Quoted? Paper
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
        this.options = options with { Boundary = Boundary.Periodic };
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
    public Score[][] Run(PlanCache plans, Device device, ScoreLog log, IProgress<double> progress)
    {
        var trials = Array.ConvertAll(cells, cell => Trials(cell, device));
        var missing = trials.SelectMany(cell => cell).Where(trial => log.Find(trial.Key) is null).ToList();
        foreach (var (index, trial) in missing.Index())
        {
            log.Add(Measure(trial, plans));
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
                isThePapers ? Paper.Figures(cell) : null
            );

        return [.. cells.Zip(scores, Mean)];
    }

    /// <summary>
    /// A row for each scale and noise level: the observed picture, every method's result, and the sharp one.
    /// </summary>
    public IEnumerable<(string Label, Grey Picture)[]> Examples(PlanCache plans)
    {
        foreach (var (index, row) in cells.GroupBy(cell => (cell.Scale, cell.Noise)).Index())
        {
            // A stride of 9 gives each row another picture, and another of the paper's eight PSFs.
            var problem = Pose(row.First(), pairs[(2 + 9 * index) % pairs.Length]);
            var observed = (Invariant($"scale {problem.Scale}, noise {problem.Noise}"), problem.Observed);
            yield return [observed, .. row.Select(cell => Example(problem, cell, plans)), ("sharp", problem.Sharp)];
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
        var least = Metrics.Window + 3 * cells.Max(cell => cell.Scale);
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
            ModelPath = cell.Method == Method.Tv ? null : options.ModelPath,
        };

    /// <summary>A key covers the code and its models too, so that no mean mixes the scores of two versions.</summary>
    private Trial[] Trials(Cell cell, Device device)
    {
        var method = Fingerprint.OfSettings(OptionsFor(cell));
        var settings = Invariant($"{Fingerprint.Command} {device} {method} {cell.Noise} {seed}");
        string Key(Pair pair) =>
            Fingerprint.Of($"{settings} {pair.Picture.Name} {pair.Picture.Fingerprint} {pair.Psf.Fingerprint}");

        return Array.ConvertAll(pairs, pair => new Trial(cell, pair, Key(pair)));
    }

    private Score Measure(Trial trial, PlanCache plans)
    {
        var (cell, pair, key) = trial;
        var problem = Pose(cell, pair);
        var (restored, report) = Protocol.Solve(problem, plans, OptionsFor(cell));
        return new Score(
            Score.CurrentFormat,
            key,
            pair.Picture.Name,
            pair.Psf.Name,
            cell.Method.Name(),
            report.Method.Name(),
            cell.Scale,
            cell.Noise,
            Protocol.Psnr(problem, restored),
            Protocol.Ssim(problem, restored),
            report.Elapsed.TotalSeconds
        );
    }

    private (string Label, Grey Picture) Example(Problem problem, Cell cell, PlanCache plans)
    {
        var restored = Protocol.Solve(problem, plans, OptionsFor(cell)).Restored;
        return (Invariant($"{cell.Method.Name()} {Protocol.Psnr(problem, restored):0.0} dB"), restored);
    }

    /// <summary>The noise depends on the pair and not on the method, so that all methods get the same input.</summary>
    private Problem Pose(Cell cell, Pair pair)
    {
        var hash = Fingerprint.Of(Invariant($"{seed} {pair.Picture.Fingerprint} {pair.Psf.Fingerprint} {cell.Scale}"));
        var noiseSeed = int.Parse(hash[..7], NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        return Protocol.Pose(pair.Picture.Sharp, pair.Psf.Psf, cell.Scale, cell.Noise, noiseSeed);
    }

    private sealed record SharpPicture(string Name, string Fingerprint, Grey Sharp);

    private sealed record NamedPsf(string Name, string Fingerprint, Psf Psf);

    private sealed record Pair(SharpPicture Picture, NamedPsf Psf);

    /// <summary>One restoration, and the key of its score in the log.</summary>
    private sealed record Trial(Cell Cell, Pair Pair, string Key);
}
