using Apnp.Cli.Evaluation;
using Apnp.Imaging;
using Apnp.Model;
using NetVips;

namespace Apnp.Perf.Quality;

/// <summary>Grey inputs that are not quite what they are said to be.</summary>
internal static class InputChecks
{
    private const float FaultNoise = 1.5f;

    /// <summary>The estimate of white noise, over its true level.</summary>
    public static IEnumerable<string[]> Noise(Data data)
    {
        float[] levels = [2, 5, 12, 25];
        (string Name, Psf[] Psfs, int Scale)[] cases =
        [
            ("Gaussians", data.Gaussians, 1),
            ("motion", data.Motions, 1),
            ("Gaussians, scale 2", data.Gaussians, 2),
            ("gaussian:0.3", [Psf.Gaussian(0.3)], 1),
        ];
        yield return ["estimate / truth (how many are 15% out)", .. levels.Select(noise => $"noise {noise}")];
        foreach (var (name, psfs, scale) in cases)
        {
            string Spread(float noise)
            {
                var ratios = Array.ConvertAll(data.Problems(psfs, scale, noise), problem =>
                    Estimate(data, problem) / noise
                );
                var misses = ratios.Count(ratio => Math.Abs(ratio - 1) > 0.15);
                return $"{ratios.Min():0.00} to {ratios.Max():0.00} ({misses})" + (misses > 0 ? Target.Missed : "");
            }

            yield return [name, .. levels.Select(Spread)];
        }
    }

    /// <summary>A PSF that is a little wrong, and JPEG. A quality of 0 stands for PNG.</summary>
    public static IEnumerable<string[]> Faults(Data data)
    {
        (string Truth, string Told, int Quality)[] cases =
        [
            ("gaussian:1.6", "gaussian:1.6", 0),
            ("gaussian:1.6", "gaussian:1.75", 0),
            ("gaussian:1.6", "gaussian:1.6", 75),
            ("motion:15,30", "motion:15,30", 0),
            ("motion:15,30", "motion:16,33", 0),
            ("motion:15,30", "motion:15,30", 90),
            ("motion:15,30", "motion:15,30", 75),
        ];
        yield return ["imperfect input, noise 1.5", "input", "default flags", "--noise 1.5"];
        foreach (var (truth, told, quality) in cases)
        {
            var problems = data.WithRealBorders([Psf.Parse(truth)], 1, FaultNoise, count: 8);
            string Mean(Func<Picture, Grey> treat) =>
                $"{problems.Average(problem => Protocol.Psnr(problem, treat(Saved(problem.Observed, quality)))):0.00}";
            Grey Restored(Picture picture, float? noise) =>
                data.Restore(picture, new() { Psf = Psf.Parse(told), Noise = noise }).Planes[0];

            var name = truth + (told == truth ? "" : $" taken for {told}") + (quality > 0 ? $", JPEG {quality}" : "");
            yield return
            [
                name,
                Mean(picture => Shot.PlanesOf(picture)[0]),
                Mean(picture => Restored(picture, null)),
                Mean(picture => Restored(picture, FaultNoise)),
            ];
        }
    }

    public static IEnumerable<string[]> Highlights(Data data)
    {
        static Grey Brighter(Grey picture) =>
            new(Array.ConvertAll(picture.Values, value => 1.5f * value), picture.Width);

        (string Name, Func<Grey, Grey> Scene)[] cases =
        [
            ("overexposed by half", Brighter),
            ("areas of exact white", picture => Brighter(picture).InEightBits()),
        ];
        Psf[] psfs = [.. data.Motions[..2], Psf.Disk(3), Psf.Gaussian(1.6)];
        yield return ["clipped highlights, noise 1.5", "taken as known", "taken as unknown"];
        foreach (var (name, scene) in cases)
        {
            Degraded Clipped(Grey picture, int index)
            {
                var psf = psfs[index % psfs.Length];
                var shot = Shot.Blurring([scene(Data.Centre(picture, 240))], psf).WithWhiteNoise(FaultNoise, index);
                return new Degraded(shot.Sharp[0].InEightBits(), shot.Observed[0].InEightBits(), psf, 1, FaultNoise);
            }

            var problems = data.Tune.Take(12).Select(Clipped).ToList();
            var asKnown = data.MeanPsnr(problems, new() { DisabledGuards = Guards.Clipping });
            yield return [name, $"{asKnown:0.00}", $"{data.MeanPsnr(problems, Data.Open):0.00}"];
        }
    }

    private static float Estimate(Data data, Degraded problem)
    {
        var options = Data.Periodic with { Scale = problem.Scale, Method = Method.Tv };
        var plan = data.Plans.For(problem.Observed.Width, problem.Observed.Height, problem.Psf, options);
        return plan.EstimateNoise<byte>((byte[])Shot.InBytes([problem.Observed]).Samples).Level;
    }

    private static Picture Saved(Grey plane, int quality)
    {
        var samples = (byte[])Shot.InBytes([plane]).Samples;
        using var image = Image.NewFromMemoryCopy<byte>(samples, plane.Width, plane.Height, 1, Enums.BandFormat.Uchar);
        using var file = new MemoryStream(quality == 0 ? image.PngsaveBuffer() : image.JpegsaveBuffer(q: quality));
        return PictureReader.Read(file);
    }
}
