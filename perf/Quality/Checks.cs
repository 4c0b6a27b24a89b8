using Apnp.Cli.Evaluation;
using Apnp.Cli.Terminal;
using Apnp.Imaging;
using Apnp.Kernels;
using Apnp.Kernels.Simd;
using NetVips;

namespace Apnp.Perf.Quality;

/// <summary>The quality figures of docs/results.md, other than BSD68's. Each check gives a table, with its header first.</summary>
internal static class Checks
{
    private static readonly Method[] Compared = [Method.ApnpFast, Method.ApnpHqs, Method.Tv];
    private static readonly PlanOptions Open = new(),
        Periodic = new() { Boundary = Boundary.Periodic };

    private static readonly Dictionary<string, Func<Data, IEnumerable<string[]>>> All = new()
    {
        ["captures"] = Captures,
        ["motion"] = Motion,
        ["range"] = Range,
        ["border"] = Border,
        ["noise"] = Noise,
        ["faults"] = Faults,
        ["highlights"] = Highlights,
        ["colour"] = Colour,
        ["tiles"] = Tiles,
        ["int8"] = EightBit,
    };

    public static void Print(Data data, string[] names)
    {
        foreach (var name in names.Length > 0 ? names : [.. All.Keys])
        {
            Console.WriteLine(TextTable.Format([.. All[name](data)]));
        }
    }

    private static IEnumerable<string[]> Captures(Data data)
    {
        var sharp = Protocol.ReadSharp(data.Capture("sharp"));
        var shots = Enumerable
            .Range(1, 8)
            .Select(number =>
                (Path: data.Capture($"shaken-{number}"), Psf: PsfFile.Read(data.Capture($"psf-{number}")))
            )
            .ToList();
        yield return ["captures, default flags", "PSNR", "noise used"];
        yield return
        [
            "input",
            $"{shots.Average(shot => Alignment.Psnr(Protocol.ReadSharp(shot.Path), sharp)):0.00}",
            "",
        ];
        foreach (var method in Compared)
        {
            var results = shots.ConvertAll(shot => data.RestoreFile(shot.Path, shot.Psf, new() { Method = method }));
            yield return
            [
                method.Name(),
                $"{results.Average(result => Alignment.Psnr(result.Restored, sharp)):0.00}",
                $"{results.Min(result => result.Noise):0.0} to {results.Max(result => result.Noise):0.0}",
            ];
        }
    }

    private static IEnumerable<string[]> Motion(Data data)
    {
        var problems = data.Problems(data.Motions, 1, 2.55f);
        yield return ["motion kernels, noise 2.55, periodic", "PSNR"];
        yield return
        [
            "linear, at its best α",
            $"{Enumerable.Range(0, 16).Max(step => problems.Average(problem => Protocol.Psnr(problem, Linear(problem, 0.002f * MathF.Pow(1.2f, step))))):0.00}",
        ];
        foreach (var method in Compared)
        {
            yield return [method.Name(), $"{data.MeanPsnr(problems, Periodic with { Method = method }):0.00}"];
        }
    }

    private static IEnumerable<string[]> Range(Data data)
    {
        float[] levels = [0, 2.55f, 25];
        yield return ["least gain over the input (dB)", .. levels.Select(noise => $"noise {noise}")];
        foreach (var spec in new[] { "gaussian:0.3", "gaussian:0.5", "gaussian:4", "disk:8", "motion:45,30" })
        {
            double LeastGain(float noise) =>
                data.Problems([Psf.Parse(spec)], 1, noise, side: 240, count: 16)
                    .Select(problem => Data.WithRealBorders(problem))
                    .Min(problem =>
                        Protocol.Psnr(problem, data.Restore(problem, Open))
                        - Protocol.Psnr(problem, problem.Observed.InEightBits())
                    );
            yield return [spec, .. levels.Select(noise => $"{LeastGain(noise):+0.00;-0.00}")];
        }
    }

    /// <summary>A dark band would show as a mean error in the outermost pixels.</summary>
    private static IEnumerable<string[]> Border(Data data)
    {
        static double Rim(Grey picture) =>
            (picture.Values.Sum(value => (double)value) - picture.WithoutBorder(3).Values.Sum(value => (double)value))
            / (6 * (picture.Width + picture.Height) - 36);

        yield return ["real borders", "PSNR, open", "without 20 pixels", "worst mean error of the rim"];
        foreach (
            var (name, psfs, scale, noise) in new[]
            {
                ("Gaussians", data.Gaussians, 1, 0f),
                ("Gaussians", data.Gaussians, 1, 2.55f),
                ("Gaussians", data.Gaussians, 2, 0f),
                ("disks", [Psf.Disk(2), Psf.Disk(5)], 1, 0.5f),
                ("motion", data.Motions, 1, 2.55f),
                ("motion", data.Motions, 1, 0.5f),
            }
        )
        {
            var runs = data.Problems(psfs, scale, noise, side: 240, count: 8)
                .Select(problem => Data.WithRealBorders(problem, 24 / scale))
                .Select(problem => (problem.Sharp, Result: Protocol.Solve(problem, data.Plans, Open)))
                .ToList();
            yield return
            [
                $"{name}, scale {scale}, noise {noise}",
                $"{runs.Average(run => Metrics.Psnr(run.Result.Restored, run.Sharp)):0.00}",
                $"{runs.Average(run => Metrics.Psnr(run.Result.Restored.WithoutBorder(20), run.Sharp.WithoutBorder(20))):0.00}",
                $"{runs.Max(run => Math.Abs(Rim(run.Result.Restored) - Rim(run.Sharp))):0.0}",
            ];
        }
    }

    private static IEnumerable<string[]> Noise(Data data)
    {
        float[] levels = [2, 5, 12, 25];
        yield return ["estimate / truth, least to most", .. levels.Select(noise => $"noise {noise}")];
        foreach (
            var (name, psfs, scale) in new[]
            {
                ("Gaussians", data.Gaussians, 1),
                ("motion", data.Motions, 1),
                ("Gaussians, scale 2", data.Gaussians, 2),
                ("gaussian:0.3", [Psf.Gaussian(0.3)], 1),
            }
        )
        {
            string Spread(float noise)
            {
                var ratios = Array.ConvertAll(data.Problems(psfs, scale, noise), problem =>
                    data.Plans.For(
                            problem.Observed.Width,
                            problem.Observed.Height,
                            problem.Psf,
                            Periodic with
                            {
                                Scale = scale,
                                Method = Method.Tv,
                            }
                        )
                        .EstimateNoise<byte>(
                            Array.ConvertAll(problem.Observed.InEightBits().Values, byte.CreateChecked)
                        )
                        .Level / noise
                );
                return $"{ratios.Min():0.00} to {ratios.Max():0.00} ({ratios.Count(ratio => Math.Abs(ratio - 1) > 0.15)} out)";
            }

            yield return [name, .. levels.Select(Spread)];
        }
    }

    private static IEnumerable<string[]> Faults(Data data)
    {
        var path = Path.Join(Directory.CreateTempSubdirectory().FullName, "input");
        yield return ["imperfect input, noise 1.5", "input", "default flags", "--noise 1.5", "noise used"];
        foreach (
            var (truth, told, quality) in new[]
            {
                ("gaussian:1.6", "gaussian:1.6", 0),
                ("gaussian:1.6", "gaussian:1.75", 0),
                ("gaussian:1.6", "gaussian:1.6", 75),
                ("motion:15,30", "motion:15,30", 0),
                ("motion:15,30", "motion:16,33", 0),
                ("motion:15,30", "motion:15,30", 90),
                ("motion:15,30", "motion:15,30", 75),
            }
        )
        {
            var runs = data.Problems([Psf.Parse(truth)], 1, 1.5f, side: 256, count: 8)
                .Select(problem => Data.WithRealBorders(problem))
                .Select(problem =>
                {
                    using Image floats = Image.NewFromMemoryCopy<float>(
                            problem.Observed.InEightBits().Values,
                            problem.Observed.Width,
                            problem.Observed.Height,
                            1,
                            Enums.BandFormat.Float
                        ),
                        bytes = floats.Cast(Enums.BandFormat.Uchar);
                    File.WriteAllBytes(path, quality == 0 ? bytes.PngsaveBuffer() : bytes.JpegsaveBuffer(q: quality));
                    var (auto, given) = (
                        data.RestoreFile(path, Psf.Parse(told), Open),
                        data.RestoreFile(path, Psf.Parse(told), Open, 1.5f)
                    );
                    return new[]
                    {
                        Protocol.Psnr(problem, Protocol.ReadSharp(path)),
                        Protocol.Psnr(problem, auto.Restored),
                        Protocol.Psnr(problem, given.Restored),
                        auto.Noise,
                    };
                })
                .ToList();
            var fault =
                quality > 0 ? $", JPEG {quality}"
                : told == truth ? ""
                : $" taken for {told}";
            yield return
            [
                truth + fault,
                .. Enumerable.Range(0, 4).Select(column => $"{runs.Average(run => run[column]):0.00}"),
            ];
        }

        Directory.Delete(Path.GetDirectoryName(path)!, recursive: true);
    }

    private static IEnumerable<string[]> Highlights(Data data)
    {
        static Grey Lamps(Grey picture) =>
            new(
                [
                    .. picture.Values.Select(
                        (value, index) =>
                            index % picture.Width % 67 < 3 && index / picture.Width % 59 < 3 ? 5000 : value
                    ),
                ],
                picture.Width
            );
        static Grey Brighter(Grey picture) =>
            new(Array.ConvertAll(picture.Values, value => 1.5f * value), picture.Width);
        static Grey Paper(Grey picture) => Brighter(picture).InEightBits();

        yield return ["clipped highlights, noise 1.5", "taken as seen", "taken as unseen"];
        foreach (
            var (name, scene) in new (string, Func<Grey, Grey>)[]
            {
                ("small lamps", Lamps),
                ("overexposed by half", Brighter),
                ("areas of exact white", Paper),
            }
        )
        {
            Psf[] psfs = [.. data.Motions[..2], Psf.Disk(3), Psf.Gaussian(1.6)];
            var problems = data
                .Tune.Take(12)
                .Select(
                    (picture, index) =>
                    {
                        var (sharp, psf) = (scene(Data.Centre(picture, 240)), psfs[index % psfs.Length]);
                        var observed = new Grey(
                            ForwardModel.Observe(sharp.Values, sharp.Width, psf, 1, Boundary.Periodic),
                            sharp.Width
                        );
                        ForwardModel.AddNoise(observed.Values, 1.5f, index);
                        return Data.WithRealBorders(new(sharp.InEightBits(), observed.InEightBits(), psf, 1, 1.5f));
                    }
                )
                .ToList();
            yield return
            [
                name,
                $"{data.MeanPsnr(problems, new() { TreatsClippedAsUnseen = false }):0.00}",
                $"{data.MeanPsnr(problems, Open):0.00}",
            ];
        }
    }

    private static IEnumerable<string[]> Colour(Data data)
    {
        const int Side = 192;
        static float[] Interleave(float[][] planes) =>
            [.. planes[0].SelectMany((_, pixel) => planes.Select(plane => plane[pixel]))];

        var pictures = data
            .TunePaths.Take(16)
            .Select(path => PictureReader.Read(path))
            .Select(picture =>
                Enumerable
                    .Range(0, 3)
                    .Select(channel => Data.Centre(new(picture.Plane(0, channel), picture.Width), Side))
                    .ToArray()
            )
            .ToList();
        yield return ["RGB PSNR", "chroma in full", "chroma shortened"];
        foreach (
            var (name, psfs, scale, noise) in new[]
            {
                ("Gaussians", data.Gaussians, 1, 7.65f),
                ("Gaussians", data.Gaussians, 1, 2.55f),
                ("Gaussians", data.Gaussians, 2, 0f),
                ("motion", data.Motions, 1, 2.55f),
            }
        )
        {
            double Mean(bool shortens) =>
                pictures
                    .Select(
                        (channels, index) =>
                        {
                            var psf = psfs[index % psfs.Length];
                            var plan = data.Plans.For(
                                Side / scale,
                                Side / scale,
                                psf,
                                Periodic with
                                {
                                    Channels = 3,
                                    Scale = scale,
                                    ShortensChroma = shortens,
                                }
                            );
                            var restored = new float[3 * Side * Side];
                            plan.White = 255;
                            plan.Restore<float>(
                                Interleave([
                                    .. channels.Select(
                                        (plane, channel) =>
                                            Protocol.Pose(plane, psf, scale, noise, 3 * index + channel).Observed.Values
                                    ),
                                ]),
                                noise,
                                restored
                            );
                            return Metrics.Psnr(
                                new Grey(restored, 3 * Side).InEightBits(),
                                new(Interleave(Array.ConvertAll(channels, plane => plane.Values)), 3 * Side)
                            );
                        }
                    )
                    .Average();
            yield return [$"{name}, scale {scale}, noise {noise}", $"{Mean(false):0.00}", $"{Mean(true):0.00}"];
        }
    }

    private static IEnumerable<string[]> Tiles(Data data)
    {
        yield return ["tiled against whole", "largest difference, in grey levels"];
        foreach (
            var (name, psfs, scale, noise) in new[]
            {
                ("Gaussians", data.Gaussians, 1, 25f),
                ("Gaussians", data.Gaussians, 3, 0f),
                ("motion", data.Motions, 1, 2.55f),
            }
        )
        {
            var worst = data.Problems(psfs, scale, noise, count: 6)
                .Max(problem =>
                {
                    float[] Restore(int tile)
                    {
                        using var plan = data.Engine.Plan(
                            problem.Observed.Width,
                            problem.Observed.Height,
                            problem.Psf,
                            new() { Scale = scale, TileSize = tile }
                        );
                        var restored = new float[problem.Sharp.Values.Length];
                        plan.White = 255;
                        plan.Restore<float>(problem.Observed.Values, noise, restored);
                        return restored;
                    }

                    return Restore(256).Zip(Restore(1024), (a, b) => Math.Abs(a - b)).Max();
                });
            yield return [$"{name}, scale {scale}, noise {noise}", $"{worst:0.00}"];
        }
    }

    private static IEnumerable<string[]> EightBit(Data data)
    {
        yield return
        [
            "",
            "PSNR, float",
            "PSNR, --int8",
            "most grey levels between 8 and 12 bits of input, float",
            "--int8",
        ];
        foreach (
            var (name, psfs, scale, noise) in new[]
            {
                ("Gaussians", data.Gaussians, 1, 0f),
                ("Gaussians", data.Gaussians, 1, 7.65f),
                ("Gaussians", data.Gaussians, 3, 0f),
                ("motion", data.Motions, 1, 2.55f),
            }
        )
        {
            var problems = data.Problems(psfs, scale, noise, side: 240, count: 16);
            double DepthDifference(PlanOptions options) =>
                problems.Max(problem =>
                {
                    var plan = data.Plans.For(
                        problem.Observed.Width,
                        problem.Observed.Height,
                        problem.Psf,
                        options with
                        {
                            Scale = scale,
                        }
                    );
                    float[] Restore(float white)
                    {
                        var (samples, restored) = (
                            Array.ConvertAll(problem.Observed.Values, value =>
                                MathF.Round(MathF.Round(value) * white / 255) / white
                            ),
                            new float[problem.Sharp.Values.Length]
                        );
                        plan.White = 1;
                        plan.Restore<float>(samples, noise, restored);
                        return restored;
                    }

                    return 255 * Restore(255).Zip(Restore(4095), (a, b) => Math.Abs(a - b)).Max();
                });

            PlanOptions[] both = [Periodic, Periodic with { EightBit = true }];
            yield return
            [
                $"{name}, scale {scale}, noise {noise}",
                .. both.Select(options => $"{data.MeanPsnr(problems, options):0.00}"),
                .. both.Select(options => $"{DepthDifference(options):0.0}"),
            ];
        }
    }

    /// <summary>The x-update with z = 0.</summary>
    private static Grey Linear(Problem problem, float alpha)
    {
        var (width, height) = (problem.Observed.Width, problem.Observed.Height);
        using var device = new SimdDevice(1);
        using var workspace = device.Plan(
            new Layout(width, height, width, height, 1, AnalysisOperator.Gradient, HasDual: false)
        );
        workspace.SetPsf(problem.Psf.Weights, problem.Psf.Width);
        problem.Observed.Values.CopyTo(workspace.Observed(0));
        workspace.Begin(0, 1, new DataTerm());
        workspace.Solve(alpha);
        workspace.End(takeDenoised: false);
        return new Grey(workspace.Restored(0).ToArray(), width).InEightBits();
    }
}
