using Apnp.Cli.Evaluation;
using Apnp.Imaging;

namespace Apnp.Perf.Quality;

/// <summary>Cameras' noise: the default against the best white level that could have been set by hand.</summary>
internal static class CameraChecks
{
    private const int Pictures = 16;

    /// <summary>The levels that are tried by hand are this factor apart.</summary>
    private const float LevelStep = 1.25f;

    public static IEnumerable<string[]> Cameras(Data data)
    {
        (string Name, Func<Shot, int, Picture> Camera)[] cameras =
        [
            ("white, 2", (shot, seed) => Shot.InBytes(shot.WithWhiteNoise(2, seed).Observed)),
            ("photons, 300 at white", (shot, seed) => Shot.InBytes(Photons(shot.Observed, 300, seed))),
            ("photons, 3,000 at white", (shot, seed) => Shot.InBytes(Photons(shot.Observed, 3000, seed))),
            ("4, smoothed by 0.7", (shot, seed) => Smoothed(shot, 4, 0.7, seed)),
            ("3, smoothed by 1.2", (shot, seed) => Smoothed(shot, 3, 1.2, seed)),
            ("phone, 1,000 at white, JPEG 90", (shot, seed) => Phone(shot, 1000, 90, seed)),
            ("phone, 300 at white, JPEG 85", (shot, seed) => Phone(shot, 300, 85, seed)),
            ("phone, 10,000 at white, JPEG 80", (shot, seed) => Phone(shot, 10_000, 80, seed)),
        ];
        var shots = data.ColourShots(Pictures, data.EverydayPsfs);
        yield return ["noise", "input", "default", "best --noise", "least gain over the input"];
        foreach (var (name, camera) in cameras)
        {
            var runs = shots.Select((shot, index) => Score(data, shot, camera(shot, index))).ToList();
            yield return
            [
                name,
                $"{runs.Average(run => run.Input):0.00}",
                Target.AtLeast(runs.Average(run => run.Default), runs.Average(run => run.Best) - 0.3),
                $"{runs.Average(run => run.Best):0.00}",
                Target.AtLeast(runs.Min(run => run.Default - run.Input), 0),
            ];
        }
    }

    /// <summary>Climbs from the estimated level, up or down, to each picture's own best.</summary>
    private static (double Input, double Default, double Best) Score(Data data, Shot shot, Picture picture)
    {
        Picture Copy() => picture with { Samples = (Array)picture.Samples.Clone() };

        var (planes, outcome) = data.Restore(Copy(), new() { Psf = shot.Psf });
        double ByHand(int step)
        {
            var level = Math.Min((float)outcome.Noise * MathF.Pow(LevelStep, step), 255);
            return shot.Psnr(data.Restore(Copy(), new() { Psf = shot.Psf, Noise = level }).Planes);
        }

        var best = ByHand(0);
        var place = 0;
        foreach (var direction in new[] { -1, 1 })
        {
            while (place * direction >= 0 && ByHand(place + direction) is var next && next > best)
            {
                best = next;
                place += direction;
            }
        }

        return (shot.Psnr(Shot.PlanesOf(picture)), shot.Psnr(planes), best);
    }

    /// <summary>Poisson's noise as a normal one of the same variance, with a floor of two photons.</summary>
    public static Grey[] Photons(Grey[] planes, float atWhite, int seed)
    {
        var random = new Random(seed);
        var gain = 255 / atWhite;
        return Shot.Map(planes, (_, _, _, value) =>
            value + MathF.Sqrt(gain * Math.Max(value, 0) + 4 * gain * gain) * Shot.Normal(random)
        );
    }

    public static Picture Smoothed(Shot shot, float deviation, double smoothing, int seed)
    {
        var filter = Psf.Gaussian(smoothing);
        var gain = deviation / MathF.Sqrt(filter.Weights.ToArray().Sum(weight => weight * weight));
        var white = (shot with { Observed = Shot.Map(shot.Observed, (_, _, _, _) => 0) })
            .WithWhiteNoise(gain, seed)
            .Observed;
        var noise = Array.ConvertAll(white, plane =>
            ForwardModel.Observe(plane.Values, plane.Width, filter, 1, Boundary.Periodic)
        );
        return Shot.InBytes(
            Shot.Map(shot.Observed, (channel, row, column, value) => value + noise[channel][row * shot.Width + column])
        );
    }

    /// <summary>Shot noise on a Bayer mosaic of the light, bilinear demosaicing, gamma and JPEG.</summary>
    public static Picture Phone(Shot shot, float photonsAtWhite, int quality, int seed)
    {
        const float Gamma = 2.2f;
        static float Curve(float value, float power) => 255 * MathF.Pow(Math.Max(value, 0) / 255, power);

        var light = Photons(Shot.Map(shot.Observed, (_, _, _, value) => Curve(value, Gamma)), photonsAtWhite, seed);
        var developed = Shot.Map(light, (channel, row, column, _) =>
            Curve(Demosaiced(light[channel], channel, row, column), 1 / Gamma)
        );
        return Shot.Encoded(developed, image => image.JpegsaveBuffer(q: quality));
    }

    /// <summary>
    /// The sample itself if the mosaic has this channel there, else the mean of the neighbours where it has.
    /// </summary>
    public static float Demosaiced(Grey plane, int channel, int row, int column)
    {
        bool IsSampled(int i, int j) => (uint)i < plane.Height && (uint)j < plane.Width && i % 2 + j % 2 == channel;

        if (IsSampled(row, column))
        {
            return plane.Values[row * plane.Width + column];
        }

        var (sum, count) = (0f, 0);
        for (var place = 0; place < 9; place++)
        {
            var (i, j) = (row + place / 3 - 1, column + place % 3 - 1);
            (sum, count) = IsSampled(i, j) ? (sum + plane.Values[i * plane.Width + j], count + 1) : (sum, count);
        }

        return sum / count;
    }
}
