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

/// <summary>Pictures, PSFs and cells. Picture i meets PSF i mod their number, or with <c>allPairs</c> every one.</summary>
internal sealed class Experiment
{
    private readonly (string Path, string Fingerprint, Grey Sharp)[] pictures;
    private readonly (string Name, string Fingerprint, Psf Psf)[] psfs;
    private readonly (int Picture, int Psf)[] pairs;
    private readonly PlanOptions options;
    private readonly int seed;

    public Experiment(string folder, string[] psfSources, Cell[] cells, PlanOptions options, bool allPairs, int seed)
    {
        (Cells, this.options, this.seed) = (cells, options with { Boundary = Boundary.Periodic }, seed);
        Array.ForEach(cells, cell => OptionsFor(cell).Validate());
        psfs =
        [
            .. psfSources
                .Select(source => (source, PsfFile.Read(source)))
                .Select(each => (Path.GetFileName(each.source), Fingerprint.Of(each.Item2), each.Item2)),
        ];
        var paths = Directory.Exists(folder)
            ? Directory.GetFiles(folder)
            : throw new InvalidOptionException($"{folder}: no such folder");
        pictures =
        [
            .. paths
                .Where(path => PictureWriter.HasPictureExtension(path) && !Path.GetFileName(path).StartsWith('.'))
                .Order(StringComparer.Ordinal)
                .Select(Read),
        ];
        pairs =
            pictures.Length == 0
                ? throw new InvalidOptionException($"{folder} holds no .png, .jpg, .tif or .webp file")
                :
                [
                    .. Enumerable
                        .Range(0, pictures.Length)
                        .SelectMany(picture =>
                            (allPairs ? Enumerable.Range(0, psfs.Length) : [picture % psfs.Length]).Select(psf =>
                                (picture, psf)
                            )
                        ),
                ];
    }

    public Cell[] Cells { get; }

    /// <summary>Throws now if a cell's model is wrong, and not after the cells before it.</summary>
    public void CheckModels(Engine engine) =>
        Array.ForEach(Cells, cell => engine.Plan(1, 1, psfs[0].Psf, OptionsFor(cell)).Dispose());

    /// <summary>Returns each cell's scores, making only those that the log lacks.</summary>
    public Score[][] Run(PlanCache plans, Device device, ScoreLog log, IProgress<double> progress)
    {
        var keys = Array.ConvertAll(Cells, cell => Keys(cell, device));
        var missing = Cells
            .SelectMany((cell, index) => pairs.Zip(keys[index], (pair, key) => (cell, pair, key)))
            .Where(work => log.Find(work.key) is null)
            .ToList();
        foreach (var (done, (cell, pair, key)) in missing.Index())
        {
            var problem = Pose(cell, pair);
            var (restored, report) = Protocol.Solve(problem, plans, OptionsFor(cell));
            log.Add(
                new Score(
                    Score.CurrentFormat,
                    key,
                    Path.GetFileName(pictures[pair.Picture].Path),
                    psfs[pair.Psf].Name,
                    cell.Method.Name(),
                    report.Method.Name(),
                    cell.Scale,
                    cell.Noise,
                    Protocol.Psnr(problem, restored),
                    Protocol.Ssim(problem, restored),
                    report.Elapsed.TotalSeconds
                )
            );
            progress.Report((done + 1.0) / missing.Count);
        }

        return Array.ConvertAll(keys, cell => Array.ConvertAll(cell, key => log.Find(key)!));
    }

    public Summary[] Summarise(Score[][] scores)
    {
        var isThePapers = Paper.IsItsExperiment(
            [.. pictures.Select(picture => (picture.Sharp.Width, picture.Sharp.Height))],
            [.. psfs.Select(psf => psf.Psf)]
        );
        return
        [
            .. Cells.Zip(scores, (cell, each) =>
                new Summary(
                    cell.Method.Name(),
                    cell.Scale,
                    cell.Noise,
                    each.Length,
                    each.Average(score => score.Psnr),
                    each.Average(score => score.Ssim),
                    each.Average(score => score.Seconds),
                    isThePapers ? Paper.Figures(cell) : null
                )
            ),
        ];
    }

    /// <summary>A row for each scale and noise level, of a different picture each: observed, every method, and sharp.</summary>
    public IEnumerable<(string Label, Grey Picture)[]> Examples(PlanCache plans) =>
        Cells
            .GroupBy(cell => (cell.Scale, cell.Noise))
            .Select(
                (row, index) =>
                {
                    var problem = Pose(row.First(), pairs[(2 + 9 * index) % pairs.Length]);
                    var results = row.Select(cell => (cell, Protocol.Solve(problem, plans, OptionsFor(cell)).Restored))
                        .Select(each =>
                            (
                                Invariant($"{each.cell.Method.Name()} {Protocol.Psnr(problem, each.Restored):0.0} dB"),
                                each.Restored
                            )
                        );
                    return ((string, Grey)[])
                        [
                            (Invariant($"scale {problem.Scale}, noise {problem.Noise}"), problem.Observed),
                            .. results,
                            ("sharp", problem.Sharp),
                        ];
                }
            );

    /// <summary>The release whose results these options still give. It is part of a key, so that no mean mixes the scores of two models.</summary>
    private static string LastChangedIn(PlanOptions options) =>
        options is { Method: Method.ApnpFast, ModelPath: null } ? "0.2.0" : "0.1.0";

    private (string, string, Grey) Read(string path)
    {
        var (sharp, least) = (Protocol.ReadSharp(path), Metrics.Window + 3 * Cells.Max(cell => cell.Scale));
        return Math.Min(sharp.Width, sharp.Height) >= least
            ? (path, Fingerprint.OfFile(path), sharp)
            : throw new InvalidPictureException($"{path}: SSIM needs at least {least} pixels a side");
    }

    private PlanOptions OptionsFor(Cell cell) =>
        options with
        {
            Method = cell.Method,
            Scale = cell.Scale,
            ModelPath = cell.Method == Method.Tv ? null : options.ModelPath,
        };

    /// <summary>The noise depends on the pair and not on the method, so that methods meet the same input.</summary>
    private Problem Pose(Cell cell, (int Picture, int Psf) pair)
    {
        var hash = Fingerprint.Of(
            Invariant($"{seed} {pictures[pair.Picture].Fingerprint} {psfs[pair.Psf].Fingerprint} {cell.Scale}")
        );
        return Protocol.Pose(
            pictures[pair.Picture].Sharp,
            psfs[pair.Psf].Psf,
            cell.Scale,
            cell.Noise,
            int.Parse(hash[..7], NumberStyles.HexNumber, CultureInfo.InvariantCulture)
        );
    }

    private string[] Keys(Cell cell, Device device)
    {
        var settings = Invariant(
            $"{LastChangedIn(OptionsFor(cell))} {device} {Fingerprint.Of(OptionsFor(cell))} {cell.Noise} {seed}"
        );
        return Array.ConvertAll(pairs, pair =>
            Fingerprint.Of(
                $"{settings} {Path.GetFileName(pictures[pair.Picture].Path)} {pictures[pair.Picture].Fingerprint} {psfs[pair.Psf].Fingerprint}"
            )
        );
    }
}
