using Apnp.Cli.Evaluation;
using Apnp.Imaging;

namespace Apnp.Perf.Quality;

/// <summary>The pictures that constants may be chosen on, and an engine to restore them with. BSD68 is not among them.</summary>
internal sealed class Data(string folder)
{
    public Engine Engine { get; } = new(new() { Device = Device.Cpu });

    public PlanCache Plans => field ??= new(Engine);

    public string[] TunePaths { get; } =
    [.. Directory.GetFiles(Path.Join(folder, "tune")).Order(StringComparer.Ordinal)];

    public Grey[] Tune => field ??= Array.ConvertAll(TunePaths, Protocol.ReadSharp);

    public Psf[] Gaussians { get; } = Array.ConvertAll(Paper.Kernels, Psf.Parse);

    public Psf[] Motions =>
        field ??= [
            .. Enumerable
                .Range(1, 4)
                .Select(number => PsfFile.Read(Path.Join(folder, "kernels", $"motion-{number}.txt"))),
        ];

    public static Grey Centre(Grey picture, int side) =>
        picture.Crop((picture.Width - side) / 2, (picture.Height - side) / 2, side, side);

    /// <summary>A picture with the scene that really lay around it: blurred whole, then cropped.</summary>
    public static Problem WithRealBorders(Problem whole, int margin = 24) =>
        whole with
        {
            Sharp = whole.Sharp.WithoutBorder(margin * whole.Scale),
            Observed = whole.Observed.WithoutBorder(margin),
        };

    public string Capture(string name) => Path.Join(folder, "captures", name + ".png");

    /// <summary>Picture i with PSF i mod their number, by the paper's protocol; with a side, only each picture's middle.</summary>
    public Problem[] Problems(Psf[] psfs, int scale, float noise, int? side = null, int count = 32) =>
        [
            .. Tune.Take(count)
                .Select(
                    (picture, index) =>
                        Protocol.Pose(
                            side is { } crop ? Centre(picture, crop) : picture,
                            psfs[index % psfs.Length],
                            scale,
                            noise,
                            index
                        )
                ),
        ];

    public Grey Restore(Problem problem, PlanOptions options) => Protocol.Solve(problem, Plans, options).Restored;

    public double MeanPsnr(IEnumerable<Problem> problems, PlanOptions options) =>
        problems.Average(problem => Protocol.Psnr(problem, Restore(problem, options)));

    /// <summary>As the command would, with its noise estimate.</summary>
    public (Grey Restored, double Noise) RestoreFile(string path, Psf psf, PlanOptions options, float? noise = null)
    {
        var settings = new RestoreSettings
        {
            Psf = psf,
            Options = options,
            Noise = noise,
        };
        using var restorer = new FileRestorer(Engine, settings);
        var (picture, outcome) = restorer.Restore(PictureReader.Read(path), null, CancellationToken.None);
        return (new Grey(picture.Plane(0, 0), picture.Width), outcome.Noise);
    }
}
