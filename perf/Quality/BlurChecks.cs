using Apnp.Cli.Evaluation;
using Apnp.Imaging;
using Apnp.Kernels;
using Apnp.Kernels.Simd;
using Apnp.Model;

namespace Apnp.Perf.Quality;

/// <summary>How the methods fare with different blurs and borders.</summary>
internal static class BlurChecks
{
    private static readonly Method[] Compared = [Method.ApnpFast, Method.ApnpLive, Method.ApnpHqs, Method.Tv];

    public static IEnumerable<string[]> Captures(Data data)
    {
        var sharp = Protocol.ReadSharp(data.Capture("sharp"));
        var numbers = Enumerable.Range(1, 8).ToList();
        var input = numbers.Average(number =>
            Alignment.Psnr(Protocol.ReadSharp(data.Capture($"shaken-{number}")), sharp)
        );
        yield return ["captures, default flags", "PSNR"];
        yield return ["input", $"{input:0.00}"];
        foreach (var method in Compared.Prepend(Method.Auto))
        {
            double Score(int number)
            {
                var psf = PsfFile.Read(data.Capture($"psf-{number}"));
                var (restored, _) = data.RestoreFile(data.Capture($"shaken-{number}"), psf, new() { Method = method });
                return Alignment.Psnr(restored, sharp);
            }

            yield return
            [
                method.Name(),
                Target.AtLeast(numbers.Average(Score), method is Method.Auto or Method.ApnpFast ? 35.8 : 0),
            ];
        }
    }

    public static IEnumerable<string[]> Motion(Data data)
    {
        var problems = data.Problems(data.Motions, 1, 2.55f);
        var alphas = Enumerable.Range(0, 16).Select(step => 0.002f * MathF.Pow(1.2f, step));
        var linear = alphas.Max(alpha => problems.Average(problem => Protocol.Psnr(problem, Linear(problem, alpha))));
        yield return ["motion kernels, noise 2.55, periodic", "PSNR"];
        yield return ["linear, at its best α", $"{linear:0.00}"];
        foreach (var method in Compared)
        {
            yield return [method.Name(), $"{data.MeanPsnr(problems, Data.Periodic with { Method = method }):0.00}"];
        }
    }

    public static IEnumerable<string[]> Range(Data data)
    {
        double Gain(Degraded problem) =>
            Protocol.Psnr(problem, data.Restore(problem, Data.Open))
            - Protocol.Psnr(problem, problem.Observed.InEightBits());

        float[] levels = [0, 2.55f, 25];
        yield return ["least gain over the input (dB)", .. levels.Select(noise => $"noise {noise}")];
        foreach (var spec in new[] { "gaussian:0.3", "gaussian:0.5", "gaussian:4", "disk:8", "motion:45,30" })
        {
            var gains = levels.Select(noise => data.WithRealBorders([Psf.Parse(spec)], 1, noise, count: 16).Min(Gain));
            yield return [spec, .. gains.Select(Tables.Signed)];
        }
    }

    /// <summary>The unrolled models beyond the PSFs that they were trained on, against what would take over.</summary>
    public static IEnumerable<string[]> Limits(Data data)
    {
        Method[] methods = [Method.ApnpFast, Method.ApnpLive, Method.ApnpHqs];
        yield return ["PSF, noise", "softness", "input", .. methods.Select(method => method.Name())];
        foreach (var spec in new[] { "gaussian:4", "gaussian:5.5", "gaussian:7", "disk:10", "disk:16", "disk:25" })
        {
            foreach (var noise in new[] { 0.5f, 5 })
            {
                var psf = Psf.Parse(spec);
                var problems = data.WithRealBorders([psf], 1, noise, count: 6);
                var input = problems.Average(problem => Protocol.Psnr(problem, problem.Observed.InEightBits()));
                var scores = methods.Select(method =>
                    data.MeanPsnr(problems, new() { Method = method, DisabledGuards = Guards.Fallback })
                );
                yield return
                [
                    $"{spec}, {noise}",
                    $"{psf.Shape.Softness:0.0}",
                    $"{input:0.00}",
                    .. scores.Select(score => $"{score:0.00}"),
                ];
            }
        }
    }

    /// <summary>A dark band would show as a mean error in the outermost pixels.</summary>
    public static IEnumerable<string[]> Border(Data data)
    {
        (string Name, Psf[] Psfs, int Scale, float Noise)[] cases =
        [
            ("Gaussians", data.Gaussians, 1, 0),
            ("Gaussians", data.Gaussians, 1, 2.55f),
            ("Gaussians", data.Gaussians, 2, 0),
            ("disks", [Psf.Disk(2), Psf.Disk(5)], 1, 0.5f),
            ("motion", data.Motions, 1, 2.55f),
            ("motion", data.Motions, 1, 0.5f),
        ];
        yield return ["real borders", "PSNR", "without 20 pixels", "error of the rim's mean", "worst", "over 3"];
        foreach (var (name, psfs, scale, noise) in cases)
        {
            var runs = data.WithRealBorders(psfs, scale, noise, count: 32)
                .ConvertAll(problem => (problem.Sharp, Restored: data.Restore(problem, Data.Open)));
            var whole = runs.Average(run => Metrics.Psnr(run.Restored, run.Sharp));
            var middle = runs.Average(run => Metrics.Psnr(run.Restored.WithoutBorder(20), run.Sharp.WithoutBorder(20)));
            var rims = runs.ConvertAll(run => ErrorOfRim(run.Restored, run.Sharp));
            yield return
            [
                $"{name}, scale {scale}, noise {noise}",
                $"{whole:0.00}",
                $"{middle:0.00}",
                $"{rims.Average():0.0}",
                $"{rims.Max():0.0}",
                $"{rims.Count(error => error > 3)}",
            ];
        }
    }

    /// <summary>
    /// Each picture with each shake. An error that all the priors share is one that the input cannot settle.
    /// </summary>
    public static IEnumerable<string[]> Rim(Data data)
    {
        yield return ["error of the rim's mean", "root mean square", "worst", "over 3"];
        foreach (var noise in new[] { 2.55f, 0.5f })
        {
            var problems = data.Motions.SelectMany(psf => data.WithRealBorders([psf], 1, noise, count: 32)).ToList();
            string[] Row(string name, Func<Degraded, Grey> result)
            {
                var errors = problems.ConvertAll(problem => ErrorOfRim(result(problem), problem.Sharp));
                var typical = Math.Sqrt(errors.Average(error => error * error));
                return
                [
                    $"{name}, noise {noise}",
                    $"{typical:0.0}",
                    $"{errors.Max():0.0}",
                    name == Method.ApnpFast.Name()
                        ? Target.None(errors.Count(error => error > 3))
                        : $"{errors.Count(error => error > 3)}",
                ];
            }

            yield return Row("input", problem => problem.Observed);
            foreach (var method in Compared)
            {
                yield return Row(method.Name(), problem => data.Restore(problem, new() { Method = method }));
            }
        }
    }

    /// <summary>Half of each picture is replaced by a plain sky, and the error is taken well inside that.</summary>
    public static IEnumerable<string[]> Ripple(Data data)
    {
        const int Side = 240;
        static Grey UnderSky(Grey picture) =>
            new(
                [
                    .. picture.Values.Select(
                        (value, index) => index / Side < Side / 2 ? 180 + 0.1f * (index / Side) : value
                    ),
                ],
                Side
            );
        static Grey Sky(Grey picture) => picture.Crop(16, 16, picture.Width - 32, picture.Height / 2 - 32);

        yield return ["deviation in a plain sky, noise 2", .. Compared.Select(method => method.Name())];
        foreach (var spec in new[] { "disk:4", "disk:7", "motion:15,30", "motion:25,80" })
        {
            var problems = data
                .Tune.Take(4)
                .Select(
                    (picture, index) =>
                        Data.WithRealBorders(
                            Protocol.Pose(UnderSky(Data.Centre(picture, Side)), Psf.Parse(spec), 1, 2, index)
                        )
                )
                .ToList();
            double Deviation(Method method) =>
                problems.Average(problem =>
                    255
                    * Math.Pow(
                        10,
                        -Metrics.Psnr(Sky(data.Restore(problem, new() { Method = method })), Sky(problem.Sharp)) / 20
                    )
                );

            yield return [spec, .. Compared.Select(method => $"{Deviation(method):0.00}")];
        }
    }

    private static double ErrorOfRim(Grey result, Grey sharp) => Math.Abs(MeanOfRim(result) - MeanOfRim(sharp));

    private static double MeanOfRim(Grey picture)
    {
        var inner = picture.WithoutBorder(3).Values;
        var sum = picture.Values.Sum(value => (double)value) - inner.Sum(value => (double)value);
        return sum / (picture.Values.Length - inner.Length);
    }

    /// <summary>The x-update with z = 0.</summary>
    private static Grey Linear(Degraded problem, float alpha)
    {
        using var device = new SimdDevice(1);
        using var workspace = device.Plan(Layout.Periodic(problem.Observed.Width, problem.Observed.Height));
        workspace.SetPsf(problem.Psf.Weights, problem.Psf.Width);
        problem.Observed.Values.CopyTo(workspace.Observed(0).Values);
        workspace.Begin(0, 1, new DataTerm());
        workspace.Solve(alpha);
        workspace.End(takeDenoised: false);
        return new Grey(workspace.Restored(0).Values.ToArray(), problem.Observed.Width).InEightBits();
    }
}
