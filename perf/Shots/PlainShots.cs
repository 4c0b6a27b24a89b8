using Apnp.Cli.Evaluation;
using Apnp.Imaging;
using Apnp.Perf.Quality;

namespace Apnp.Perf.Shots;

/// <summary>Shots in which the stored values are blurred.</summary>
internal static class PlainShots
{
    public static Trial Noisy(Grey[] scene, Random random, double minNoise, double maxNoise, double size = 1) =>
        InBytes(
            Shot.Blurring(scene, random.Blur(size)())
                .WithWhiteNoise(random.LogUniform(minNoise, maxNoise), random.Next())
        );

    /// <summary>A blurred photograph with no noise, which <paramref name="save"/> turns into a file.</summary>
    public static Func<Scenery, Random, Trial> Saved(Func<Shot, Random, Picture> save) =>
        (scenery, random) =>
        {
            var shot = Shot.Blurring(InColourOrGrey(scenery, random), random.Blur()());
            return new Trial(save(shot, random), shot.Sharp, shot.Psf);
        };

    /// <summary>With something painted over it, and now and then as a JPEG.</summary>
    public static Func<Scenery, Random, Trial> Overlaid(
        Func<Random, Func<Grey[], Grey[]>> overlay,
        double jpegs = 1.0 / 3
    ) =>
        (scenery, random) =>
        {
            var (shot, paint) = (Usual(scenery, random), overlay(random));
            var input = random.Chance(jpegs)
                ? Shot.Encoded(paint(shot.Observed), image => image.JpegsaveBuffer(q: 88))
                : Shot.InBytes(paint(shot.Observed));
            return new Trial(input, paint(shot.Sharp), shot.Psf);
        };

    public static Picture Jpeg(Shot shot, Random random)
    {
        var quality = random.Next(55, 96);
        return Shot.Encoded(shot.WithWhiteNoise(2, random.Next()).Observed, image => image.JpegsaveBuffer(q: quality));
    }

    public static Picture HotPixels(Shot shot, Random random)
    {
        var planes = shot.WithWhiteNoise(2, random.Next()).Observed;
        for (var count = 0; count < 20; count++)
        {
            var pixel = random.Next(shot.Width * shot.Height);
            Array.ForEach(planes, plane => plane.Values[pixel] = count % 4 == 0 ? 0 : 255);
        }

        return Shot.InBytes(planes);
    }

    public static Trial Overexposed(Scenery scenery, Random random)
    {
        var gain = random.Uniform(1.2, 1.8);
        return Noisy(Shot.Map(InColourOrGrey(scenery, random), (_, _, _, value) => gain * value), random, 1, 3);
    }

    public static Trial Lamps(Scenery scenery, Random random)
    {
        var gain = random.Uniform(0.2, 0.8);
        var dusk = Shot.Map(InColourOrGrey(scenery, random), (_, _, _, value) => gain * value);
        return Noisy(Scenery.WithLamps(dusk, random, white: 255), random, 1, 3);
    }

    /// <summary>Outside a disc the picture is transparent and black, and is not scored.</summary>
    public static Trial Transparent(Scenery scenery, Random random)
    {
        var shot = Usual(scenery, random);
        bool IsOpaque(int row, int column) => double.Hypot(row - 104, column - 104) < 90;

        var input = Shot.InBytes(Shot.Map(shot.Observed, (_, row, column, value) => IsOpaque(row, column) ? value : 0));
        var alpha = Shot.InBytes(Shot.Map(shot.Sharp[..1], (_, row, column, _) => IsOpaque(row, column) ? 255 : 0));
        var truth = Shot.Map(shot.Sharp, (_, row, column, value) => IsOpaque(row, column) ? value : float.NaN);
        return new Trial(input with { Alpha = alpha.Samples }, truth, shot.Psf);
    }

    public static Trial WithNaN(Scenery scenery, Random random)
    {
        var shot = Usual(scenery, random);
        var samples = Shot.Interleave(shot.Observed);
        for (var count = 0; count < 30; count++)
        {
            samples[random.Next(samples.Length)] = float.NaN;
        }

        return new Trial(new Picture(shot.Width, shot.Height, shot.Sharp.Length, samples), shot.Sharp, shot.Psf);
    }

    public static Trial ColourPsf(Scenery scenery, Random random)
    {
        var shots = scenery
            .Photograph(random)
            .Select(plane => Shot.Blurring([plane], Psf.Gaussian(random.Uniform(1, 2.5))))
            .ToList();
        var psf = Psf.PerChannel(shots[0].Psf, shots[1].Psf, shots[2].Psf);
        var shot = new Shot([.. shots.Select(each => each.Sharp[0])], [.. shots.Select(each => each.Observed[0])], psf);
        return InBytes(shot.WithWhiteNoise(2, random.Next()));
    }

    public static Trial WithWrongPsf(Scenery scenery, Random random, double zoom)
    {
        var family = random.Blur();
        var shot = Shot.Blurring(InColourOrGrey(scenery, random), family()).WithWhiteNoise(2, random.Next());
        return InBytes(shot with { Psf = family(zoom) });
    }

    public static Trial Enlarged(Scenery scenery, Random random, bool isJpeg)
    {
        var shot = Shot.Blurring(scenery.Photograph(random), Psf.Gaussian(random.Uniform(0.9, 2)));
        var half = shot.Observed.Select(plane => plane.Crop(0, 0, shot.Width / 2, shot.Height / 2));
        var small = shot with
        {
            Observed = Shot.Map([.. half], (channel, row, column, _) =>
                shot.Observed[channel].Values[2 * (row * shot.Width + column)]
            ),
        };
        var input = isJpeg
            ? Jpeg(small, random)
            : Shot.InBytes(small.WithWhiteNoise(random.LogUniform(0.5, 5), random.Next()).Observed);
        return new Trial(
            input,
            shot.Sharp,
            new RestoreSettings
            {
                Psf = shot.Psf,
                Options = new() { Scale = 2 },
            }
        );
    }

    /// <summary>Photons above a camera's offset: as counts in 16 bits, or scaled into 8.</summary>
    public static Trial Counted(Grey[] scene, Random random, bool isDeep)
    {
        var photons = random.LogUniform(50, 3000);
        var shot = Shot.Blurring(scene, Psf.Gaussian(random.Uniform(1.1, 2.2)));
        var noisy = CameraChecks.Photons(shot.Observed, photons, random.Next());
        Grey[] Counts(Grey[] planes) =>
            Shot.Map(planes, (_, _, _, value) => isDeep ? 100 + value * photons / 255 : 10 + 0.7f * value);

        var input = isDeep
            ? new Picture(
                shot.Width,
                shot.Height,
                1,
                Array.ConvertAll(Counts(noisy)[0].Values, value => (ushort)(value + 0.5f))
            )
            : Shot.InBytes(Counts(noisy));
        return new Trial(input, Counts(shot.Sharp), shot.Psf);
    }

    private static Grey[] InColourOrGrey(Scenery scenery, Random random) =>
        random.Next(8) switch
        {
            0 => Scenery.Discs(random),
            1 => Scenery.AsGrey(Scenery.Discs(random)),
            2 or 3 => Scenery.AsGrey(scenery.Photograph(random)),
            _ => scenery.Photograph(random),
        };

    private static Shot Usual(Scenery scenery, Random random) =>
        Shot.Blurring(InColourOrGrey(scenery, random), random.Blur()())
            .WithWhiteNoise(random.Uniform(1, 3), random.Next());

    private static Trial InBytes(Shot shot) =>
        new(Shot.InBytes(shot.Observed), Array.ConvertAll(shot.Sharp, plane => plane.InEightBits()), shot.Psf);
}
