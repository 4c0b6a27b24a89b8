using Apnp.Perf.Quality;

namespace Apnp.Perf.Shots;

/// <summary>Default flags on every kind of simulated shot, beside apnp-fast.</summary>
internal static class ShotCheck
{
    private const double MinCameraGain = 4.5;
    private const double MaxHarm = 0.2;
    private const double MaxPlainLoss = 0.2;
    private const double MinSharpPsnr = 35;

    /// <summary>
    /// The choice of method errs now and then, so its loss is bounded only as a mean of this many shots.
    /// </summary>
    private const int MinShotsForAMean = 8;

    public static IEnumerable<string[]> Run(Data data) => Run(data.Engine, new Scenery(data.TunePaths), count: 8);

    /// <summary>Needs no data: every photograph is a crop of the sample.</summary>
    public static IEnumerable<string[]> Slice(Data data) =>
        Run(data.Engine, new Scenery([Path.Join(AppContext.BaseDirectory, "samples", "sharp.png")]), count: 2);

    private static IEnumerable<string[]> Run(Engine engine, Scenery scenery, int count)
    {
        yield return
        [
            "gain over the input (dB)",
            "default",
            "least",
            "apnp-fast",
            "least",
            "lost to it",
            "by apnp-camera",
        ];
        foreach (var family in ShotKinds.All.GroupBy(kind => kind.Family))
        {
            List<Result> all = [];
            foreach (var kind in family)
            {
                var results = kind.Trials(scenery, ShotKinds.CheckingSeed, count)
                    .Select(trial => Try(trial, engine, kind))
                    .ToList();
                all.AddRange(results);
                yield return Row($"  {kind.Name}", results, family.Key, isTotal: false);
            }

            yield return Row(
                family.Key == Family.Sharp ? "all Sharp: PSNR to the input" : $"all {family.Key}",
                all,
                family.Key,
                isTotal: true
            );
        }
    }

    private static Result Try(Trial trial, Engine engine, ShotKind kind)
    {
        var start = kind.Family == Family.Sharp ? 0 : trial.InputPsnr();
        var (psnr, outcome) = trial.Run(engine, Method.Auto);
        var isCamera = outcome.Method == Method.ApnpCamera;
        var isOther = isCamera || outcome.Method == Method.ApnpCounts;
        var fast = isOther ? trial.Run(engine, Method.ApnpFast).Psnr : psnr;
        return new Result(psnr - start, fast - start, isCamera);
    }

    private static string[] Row(string name, List<Result> results, Family family, bool isTotal)
    {
        var minMean = family == Family.Camera && isTotal ? MinCameraGain : double.NegativeInfinity;

        // Counts go to two methods, by their depth, so only each kind's loss is bounded.
        var isBounded = family == Family.Plain || (family == Family.Counts && !isTotal);
        var boundsLoss = isBounded && results.Count >= MinShotsForAMean;
        var lost = results.Average(result => Math.Max(result.Fast - result.Default, 0)); // no gain makes up for a loss
        var minEach = family == Family.Sharp ? MinSharpPsnr : -MaxHarm;
        return
        [
            name,
            Target.AtLeast(results.Average(result => result.Default), minMean),
            Target.AtLeast(results.Min(result => result.Default), minEach),
            $"{results.Average(result => result.Fast):0.00}",
            $"{results.Min(result => result.Fast):0.00}",
            Target.AtMost(lost, boundsLoss ? MaxPlainLoss : double.PositiveInfinity),
            $"{results.Count(result => result.IsCamera)} of {results.Count}",
        ];
    }

    private sealed record Result(double Default, double Fast, bool IsCamera);
}
