using Apnp.Cli.Evaluation;
using Apnp.Imaging;
using NetVips;

namespace Apnp.Perf.Quality;

/// <summary>Pixels that the blur did not make, on colour photographs with apnp-fast.</summary>
internal static class MisfitChecks
{
    private const float Noise = 2;

    /// <summary>A result is scored further than this from a misfit.</summary>
    private const int Clearance = 8;

    public static IEnumerable<string[]> Misfits(Data data) => Misfits(data, Shot.InBytes);

    public static IEnumerable<string[]> MisfitsInJpeg(Data data) =>
        Misfits(data, planes => Shot.Encoded(planes, image => image.JpegsaveBuffer(q: 88)));

    /// <summary>What the search takes for misfits where there are none.</summary>
    public static IEnumerable<string[]> FalseAlarms(Data data)
    {
        yield return ["clean pictures", "with anything set aside", "most pixels", "most dB lost to the search"];
        foreach (var noise in new[] { 0, Noise })
        {
            var runs = data.ColourShots(data.TunePaths.Length, data.EverydayPsfs)
                .Select((shot, index) => SearchCost(data, shot.WithWhiteNoise(noise, index)))
                .ToList();
            yield return Row($"photographs, noise {noise}", runs);
        }

        var page = Shot.Map(
            [
                Text(
                    "DejaVu Sans 13",
                    string.Concat(Enumerable.Repeat("The quick brown fox JUMPS over 12345 dogs.\n", 16)),
                    240,
                    240
                ),
            ],
            (_, _, _, ink) => 245 - 0.9f * ink
        );
        yield return Row(
            "a page of text",
            [.. data.EverydayPsfs.Select(psf => SearchCost(data, Shot.Blurring(page, psf).WithWhiteNoise(1, 1)))]
        );
        yield return Row(
            "stars",
            [.. data.EverydayPsfs.Select(psf => SearchCost(data, Shot.Blurring(Stars(psf), psf).WithWhiteNoise(1, 1)))]
        );

        static string[] Row(string name, List<(int Pixels, double Loss)> runs) =>
            [
                name,
                $"{runs.Count(run => run.Pixels > 0)} of {runs.Count}",
                $"{runs.Max(run => run.Pixels)}",
                $"{runs.Max(run => run.Loss):0.00}",
            ];
    }

    private static IEnumerable<string[]> Misfits(Data data, Func<Grey[], Picture> save)
    {
        (string Name, int Target, Func<Shot, Grey[], int, Spoilt> Spoil)[] kinds =
        [
            ("hot and dead pixels", 1, HotPixels),
            ("letterbox", 1, (shot, _, _) =>
                Overlay(shot, (row, _) => row < 24 || row >= shot.Height - 24 ? 16 : null)
            ),
            ("small caption", 1, (shot, _, _) => Caption(shot, "DejaVu Sans 10", 240)),
            ("bold white caption", 1, (shot, _, _) => Caption(shot, "DejaVu Sans Bold 20", 255)),
            ("thin dark caption", 1, (shot, _, _) => Caption(shot, "DejaVu Sans 14", 20)),
            ("black box", 1, (shot, _, _) =>
                Overlay(shot, (row, column) => row is > 60 and < 90 && column is > 40 and < 120 ? 0 : null)
            ),
            ("white lamps", 2, (shot, scene, seed) => Lamps(shot, scene, seed, [1, 1, 1])),
            ("orange lamps", 2, (shot, scene, seed) => Lamps(shot, scene, seed, [1, 0.45f, 0.03f])),
        ];
        Grey[] Restore(Shot shot) =>
            data.Restore(save(shot.Observed), new() { Psf = shot.Psf, Options = Data.Fast }).Planes;

        var shots = data.ColourShots(data.TunePaths.Length, data.EverydayPsfs);
        var clean = shots.Select((shot, index) => Restore(shot.WithWhiteNoise(Noise, index))).ToList();
        yield return ["dB lost away from it", "mean", "most", "over the target", "least gain over the input"];
        foreach (var (name, target, spoil) in kinds)
        {
            (double Loss, double Gain) Run(Shot shot, int index)
            {
                var spoilt = spoil(shot.WithWhiteNoise(Noise, index), data.ColourScene(index), index);
                var result = Restore(spoilt.Shot);
                var gain = spoilt.Shot.Psnr(result) - spoilt.Shot.Psnr(Shot.PlanesOf(save(spoilt.Shot.Observed)));
                return (Loss(spoilt, result, shot, clean[index]), gain);
            }

            var runs = shots.Select(Run).ToList();
            yield return
            [
                name,
                $"{runs.Average(run => run.Loss):0.00}",
                $"{runs.Max(run => run.Loss):0.00}",
                Target.None(runs.Count(run => run.Loss > target)),
                $"{runs.Min(run => run.Gain):0.00}",
            ];
        }
    }

    private static (int Pixels, double Loss) SearchCost(Data data, Shot shot)
    {
        var (planes, outcome) = data.Restore(
            Shot.InBytes(shot.Observed),
            new() { Psf = shot.Psf, Options = Data.Fast }
        );
        var found = outcome.SetAside;
        if (found == default)
        {
            return (0, 0);
        }

        var unsearched = new RestoreSettings { Psf = shot.Psf, Options = Data.Fast with { FindsMisfits = false } };
        var loss = shot.Psnr(data.Restore(Shot.InBytes(shot.Observed), unsearched).Planes) - shot.Psnr(planes);
        return (found.HotPixels + found.Bars + found.Captions + found.Lamps, loss);
    }

    private static double Loss(Spoilt spoilt, Grey[] result, Shot clean, Grey[] cleanResult)
    {
        var isNear = Grown(spoilt.IsMisfit, clean.Width, spoilt.Clearance);
        bool Counts(int row, int column) => !isNear[row * clean.Width + column];

        return clean.Psnr(cleanResult, Counts) - spoilt.Shot.Psnr(result, Counts);
    }

    private static bool[] Grown(bool[] marked, int width, int reach)
    {
        var grown = new bool[marked.Length];
        foreach (var pixel in Enumerable.Range(0, marked.Length).Where(pixel => marked[pixel]))
        {
            var (row, column) = Math.DivRem(pixel, width);
            var left = Math.Max(column - reach, 0);
            var length = Math.Min(column + reach, width - 1) - left + 1;
            for (var i = Math.Max(row - reach, 0); i <= Math.Min(row + reach, marked.Length / width - 1); i++)
            {
                Array.Fill(grown, true, i * width + left, length);
            }
        }

        return grown;
    }

    /// <summary>Half are white, a quarter black, and a quarter bright in the red channel alone.</summary>
    private static Spoilt HotPixels(Shot shot, Grey[] scene, int seed)
    {
        var random = new Random(seed);
        var observed = Shot.Map(shot.Observed, (_, _, _, value) => value);
        var isHot = new bool[shot.Width * shot.Height];
        for (var count = 0; count < 20; count++)
        {
            var pixel = random.Next(isHot.Length);
            isHot[pixel] = true;
            foreach (var plane in count % 4 == 3 ? observed[..1] : observed)
            {
                plane.Values[pixel] = count % 4 == 2 ? 0 : 255;
            }
        }

        return new Spoilt(shot with { Observed = observed }, isHot, Clearance: 0);
    }

    private static Spoilt Overlay(Shot shot, Func<int, int, float?> paint)
    {
        Grey[] Painted(Grey[] planes) => Shot.Map(planes, (_, row, column, value) => paint(row, column) ?? value);

        bool[] isPainted =
        [
            .. Enumerable
                .Range(0, shot.Width * shot.Height)
                .Select(pixel => paint(pixel / shot.Width, pixel % shot.Width) is not null),
        ];
        return new Spoilt(new Shot(Painted(shot.Sharp), Painted(shot.Observed), shot.Psf), isPainted, Clearance);
    }

    private static Spoilt Caption(Shot shot, string font, float level)
    {
        var ink = Text(font, "\n\n\nCAM 2  21:07:44", shot.Width, shot.Height).Values;
        Grey[] Written(Grey[] planes) =>
            Shot.Map(planes, (_, row, column, value) => float.Lerp(value, level, ink[row * shot.Width + column] / 255));

        var written = new Shot(Written(shot.Sharp), Written(shot.Observed), shot.Psf);
        return new Spoilt(written, Array.ConvertAll(ink, value => value > 0), Clearance);
    }

    /// <summary>Five lamps of 3 × 3 pixels, each 24 times as bright as white.</summary>
    private static Spoilt Lamps(Shot shot, Grey[] scene, int seed, float[] colour)
    {
        var random = new Random(seed);
        var lamps = Enumerable
            .Range(0, 5)
            .Select(_ => (Row: random.Next(44, shot.Height), Column: random.Next(44, shot.Width)))
            .ToList();
        bool IsLamp(int row, int column) =>
            lamps.Exists(lamp => Math.Abs(lamp.Row - row) <= 1 && Math.Abs(lamp.Column - column) <= 1);

        var lit = Shot.Map(scene, (channel, row, column, value) =>
            IsLamp(row, column) ? 6000 * colour[channel] : value
        );
        var spoilt = Shot.Blurring(lit, shot.Psf).WithWhiteNoise(Noise, seed);
        bool[] isStreak = [.. spoilt.Observed[0].Values.Zip(shot.Observed[0].Values, (a, b) => Math.Abs(a - b) > 10)];
        return new Spoilt(spoilt, isStreak, Clearance: 3);
    }

    /// <summary>Forty stars, the brightest of which nearly reaches white once it is blurred.</summary>
    private static Grey[] Stars(Psf psf)
    {
        const int Side = 240;
        var random = new Random(1);
        var sky = Enumerable.Repeat(15f, Side * Side).ToArray();
        for (var star = 0; star < 40; star++)
        {
            sky[random.Next(sky.Length)] += 200 / psf.Weights.ToArray().Max() * MathF.Pow(0.92f, star);
        }

        return [new Grey(sky, Side)];
    }

    public static Grey Text(string font, string text, int width, int height)
    {
        using var drawn = Image.Text(text, font, dpi: 72);
        using var placed = drawn.Embed(6, 6, width, height);
        return new Grey(Array.ConvertAll(placed.WriteToMemory<byte>(), ink => (float)ink), width);
    }

    private sealed record Spoilt(Shot Shot, bool[] IsMisfit, int Clearance);
}
