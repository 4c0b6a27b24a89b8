using Apnp.Cli.Evaluation;
using Apnp.Imaging;

namespace Apnp.Perf.Quality;

/// <summary>The pictures that the checks use, and an engine to restore them with.</summary>
internal sealed class Data(string folder)
{
    public static PlanOptions Open { get; } = new();

    /// <summary>For a file, whose method would otherwise be chosen.</summary>
    public static PlanOptions Fast { get; } = new() { Method = Method.ApnpFast };

    public static PlanOptions Periodic { get; } = new() { Boundary = Boundary.Periodic };

    public Engine Engine { get; } = new(new() { Device = Device.Cpu });

    public PlanCache Plans => field ??= new(Engine);

    public string[] TunePaths => field ??= PathsIn("tune");

    public Grey[] Tune => field ??= Array.ConvertAll(TunePaths, Protocol.ReadSharp);

    public Psf[] Gaussians { get; } = Array.ConvertAll(Paper.Kernels, Psf.Parse);

    public Psf[] Motions =>
        field ??= [
            .. Enumerable
                .Range(1, 4)
                .Select(number => PsfFile.Read(Path.Join(folder, "kernels", $"motion-{number}.txt"))),
        ];

    /// <summary>Two disks, two lines, two Gaussians and two shakes.</summary>
    public Psf[] EverydayPsfs =>
        field ??= [
            Psf.Disk(4),
            Psf.Motion(15, 30),
            Psf.Gaussian(1.6),
            Motions[0],
            Psf.Disk(2),
            Psf.Motion(9, 90),
            Psf.Gaussian(1),
            Motions[1],
        ];

    public static Grey Centre(Grey picture, int side) =>
        picture.Crop((picture.Width - side) / 2, (picture.Height - side) / 2, side, side);

    /// <summary>A picture with the scene that really lay around it: blurred whole, then cropped.</summary>
    public static Degraded WithRealBorders(Degraded whole, int margin = 24) =>
        whole with
        {
            Sharp = whole.Sharp.WithoutBorder(margin * whole.Scale),
            Observed = whole.Observed.WithoutBorder(margin),
        };

    public string[] PathsIn(string name) =>
        [.. Directory.GetFiles(Path.Join(folder, name)).Order(StringComparer.Ordinal)];

    public string Kohler(string name) => Path.Join(folder, "kohler", name);

    public string Capture(string name) => Path.Join(folder, "captures", name + ".png");

    /// <summary>
    /// Picture i with PSF i mod their number, by the paper's protocol; with a side, only each picture's middle.
    /// </summary>
    public Degraded[] Problems(Psf[] psfs, int scale, float noise, int? side = null, int count = 32) =>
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

    /// <summary>
    /// The middles of the first pictures, 192 pixels a side, blurred with the scene that lay around them.
    /// </summary>
    public List<Degraded> WithRealBorders(Psf[] psfs, int scale, float noise, int count) =>
        [
            .. Problems(psfs, scale, noise, 192 + 2 * Shot.Margin, count)
                .Select(problem => WithRealBorders(problem, Shot.Margin / scale)),
        ];

    public Grey Restore(Degraded problem, PlanOptions options) => Protocol.Solve(problem, Plans, options).Restored;

    /// <summary>
    /// Poses each channel by the paper's protocol, and restores them together. The samples come back interleaved.
    /// </summary>
    public Grey RestoreColour(Grey[] channels, Psf psf, float noise, int seed, PlanOptions options)
    {
        var observed = channels
            .Select((plane, channel) => Protocol.Pose(plane, psf, options.Scale, noise, 3 * seed + channel).Observed)
            .ToList();
        var plan = Plans.For(observed[0].Width, observed[0].Height, psf, options with { Channels = 3 });
        var restored = new float[3 * channels[0].Values.Length];
        plan.White = 255;
        plan.Restore<float>(Shot.Interleave(observed), noise, restored);
        return new Grey(restored, 3 * channels[0].Width).InEightBits();
    }

    public double MeanPsnr(IEnumerable<Degraded> problems, PlanOptions options) =>
        problems.Average(problem => Protocol.Psnr(problem, Restore(problem, options)));

    /// <summary>The middle of a tuning picture in colour, with room for a <see cref="Shot"/> of 192 × 192.</summary>
    public Grey[] ColourScene(int index) =>
        Array.ConvertAll(Shot.PlanesOf(PictureReader.Read(TunePaths[index])), plane =>
            Centre(plane, 192 + 2 * Shot.Margin)
        );

    /// <summary>The first pictures, each blurred with one of the PSFs in turn.</summary>
    public List<Shot> ColourShots(int count, Psf[] psfs) =>
        [.. Enumerable.Range(0, count).Select(index => Shot.Blurring(ColourScene(index), psfs[index % psfs.Length]))];

    /// <summary>As the command would. At scale 1 the picture's own samples are overwritten.</summary>
    public (Grey[] Planes, RestoreOutcome Outcome) Restore(Picture picture, RestoreSettings settings)
    {
        using var restorer = new FileRestorer(Engine, settings);
        var (restored, outcome) = restorer.Restore(picture, null, CancellationToken.None);
        return (Shot.PlanesOf(restored), outcome);
    }

    /// <summary>As the command would, with its noise estimate.</summary>
    public (Grey Restored, double Noise) RestoreFile(string path, Psf psf, PlanOptions options, float? noise = null)
    {
        var settings = new RestoreSettings
        {
            Psf = psf,
            Options = options,
            Noise = noise,
        };
        var (planes, outcome) = Restore(PictureReader.Read(path), settings);
        return (planes[0], outcome.Noise);
    }
}
