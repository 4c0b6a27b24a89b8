using System.Diagnostics;
using Apnp.Cli.Commands;

namespace Apnp.Perf.Speed;

/// <summary>Machines are noisy, so every figure is a median, and those that are compared are taken in turns.</summary>
internal static class Timing
{
    public static double Median(IEnumerable<double> values) => BenchCommand.Percentile([.. values.Order()], 0.5);

    /// <summary>
    /// The median of each measure. Each runs once in each round, so that a slow spell falls on all of them.
    /// </summary>
    public static double[] InTurns(int rounds, params Func<double>[] measures)
    {
        var results = new List<double[]>();
        for (var round = 0; round < rounds; round++)
        {
            results.Add(Array.ConvertAll(measures, measure => measure()));
        }

        return [.. measures.Select((_, index) => Median(results.Select(round => round[index])))];
    }

    /// <summary>The median of several runs in a row, so that the first one's cold caches do not count.</summary>
    public static Func<double> Typical(int runs, Func<double> measure) => () => InTurns(runs, measure)[0];

    public static double Seconds(Action work)
    {
        var started = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(started).TotalSeconds;
    }
}
