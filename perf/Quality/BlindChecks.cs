using Apnp.Cli.Evaluation;
using Apnp.Imaging;

namespace Apnp.Perf.Quality;

/// <summary>Restoring with no PSF given, with default flags.</summary>
internal static class BlindChecks
{
    private const float Noise = 2;

    /// <summary>Of the tuning pictures. Twelve keep the check to a few minutes.</summary>
    private const int FirstPicture = 16;
    private const int Pictures = 12;

    /// <summary>Of a crop. A tuning picture's shorter side leaves less.</summary>
    private const int Side = 384;

    public static IEnumerable<string[]> Captures(Data data)
    {
        var sharp = Protocol.ReadSharp(data.Capture("sharp"));
        var scores = Enumerable
            .Range(1, 8)
            .Select(number => data.Restore(PictureReader.Read(data.Capture($"shaken-{number}")), new RestoreSettings()))
            .Select(result => Alignment.Psnr(result.Planes[0], sharp))
            .ToList();
        yield return ["captures, no PSF", "mean", "least", "each"];
        yield return ["PSNR", Target.AtLeast(scores.Average(), 35), $"{scores.Min():0.00}", Join(scores)];
    }

    /// <summary>Pictures blurred here, each scored against the result with its true PSF.</summary>
    public static IEnumerable<string[]> Synthetic(Data data)
    {
        (double Length, double Degrees)[] lines = [(15, 30), (9, 100), (21, 160), (12, 0)];
        var motions = Array.ConvertAll(lines, line => Psf.Motion(line.Length, line.Degrees));
        var guesses = Array.ConvertAll(lines, line => Psf.Motion(line.Length + 1, line.Degrees + 3));
        Psf Shake(int number) => PsfFile.Read(data.Capture($"psf-{number}"));

        yield return ["no PSF, noise 2", "input", "blind", "true PSF", "gap", "least gain", "unchanged", "each gap"];
        yield return Row(
            data,
            "Gaussians",
            maxGap: 1,
            [Psf.Gaussian(1.6), Psf.Gaussian(1.2), Psf.Gaussian(2), Psf.Gaussian(2.5)]
        );
        yield return Row(data, "disks", maxGap: 1.2, [Psf.Disk(4), Psf.Disk(3), Psf.Disk(6), Psf.Disk(5)]);
        yield return Row(data, "lines", maxGap: 1.2, motions);
        yield return Row(data, "shakes", maxGap: 2.8, [Shake(1), Shake(6), Shake(7), Shake(8)]);
        yield return Row(data, "lines, refined", maxGap: 1.5, motions, guesses);
    }

    /// <summary>The tuning photographs as they are, in colour.</summary>
    public static IEnumerable<string[]> Sharp(Data data)
    {
        var changed = data
            .TunePaths.Where(path => !data.Restore(PictureReader.Read(path), new RestoreSettings()).Outcome.IsUnchanged)
            .Select(Path.GetFileName)
            .ToList();
        yield return ["sharp photographs", "changed", "which"];
        yield return [$"{data.TunePaths.Length}", Target.None(changed.Count), string.Join(' ', changed)];
    }

    private static string Join(IEnumerable<double> scores) => string.Join(' ', scores.Select(score => $"{score:0.0}"));

    private static string[] Row(Data data, string name, double maxGap, Psf[] psfs, Psf[]? guesses = null)
    {
        var trials = Enumerable
            .Range(0, Pictures)
            .Select(index => Try(data, FirstPicture + index, psfs[index % psfs.Length], guesses?[index % psfs.Length]))
            .ToList();
        return
        [
            name,
            $"{trials.Average(trial => trial.Input):0.00}",
            $"{trials.Average(trial => trial.Blind):0.00}",
            $"{trials.Average(trial => trial.Told):0.00}",
            Target.AtMost(trials.Average(trial => trial.Told - trial.Blind), maxGap),
            $"{trials.Min(trial => trial.Blind - trial.Input):0.00}",
            $"{trials.Count(trial => trial.IsUnchanged)}",
            Join(trials.Select(trial => trial.Told - trial.Blind)),
        ];
    }

    private static Trial Try(Data data, int picture, Psf psf, Psf? guess)
    {
        var whole = data.Tune[picture];
        var wide = Side + 2 * Shot.Margin;
        var crop = whole.Crop(0, 0, Math.Min(whole.Width, wide), Math.Min(whole.Height, wide));
        var problem = Data.WithRealBorders(Protocol.Pose(crop, psf, scale: 1, Noise, seed: picture), Shot.Margin);
        var blind = Attempt.AsAFile(problem, data.Engine, new() { Psf = guess, RefinesPsf = guess is not null });
        var told = Attempt.AsAFile(problem, data.Engine, new() { Psf = psf });
        var input = Alignment.Psnr(problem.Observed.InEightBits(), problem.Sharp);
        return new Trial(input, blind.Psnr, told.Psnr, blind.RanAs == Attempt.Unchanged);
    }

    private sealed record Trial(double Input, double Blind, double Told, bool IsUnchanged);
}
