using System.Globalization;
using Apnp.Decide;
using Apnp.Perf.Quality;

namespace Apnp.Perf.Shots;

/// <summary>Restores simulated shots with both methods, for the trainer to fit <c>choice.json</c> on.</summary>
internal static class ChoiceTrials
{
    /// <summary>
    /// The decibels that stand for what apnp-camera would cost counts, whose flux only the loop keeps.
    /// </summary>
    private const double CostToCounts = 6;

    /// <summary>Writes a line for each shot: apnp-camera's gain over apnp-fast, the features, and the kind.</summary>
    /// <remarks>No seed gives the shots that are used for checking.</remarks>
    public static void Write(Data data, int count, int seed, string path)
    {
        var scenery = new Scenery([.. data.PathsIn("train"), .. data.PathsIn("free")]);
        using var file = new StreamWriter(path) { AutoFlush = true };
        foreach (var (number, kind) in ShotKinds.All.Index())
        {
            foreach (
                var trial in kind.Trials(
                    scenery,
                    ShotKinds.CheckingSeed + 1 + Math.Abs(seed),
                    kind.Family == Family.Blind ? count / 2 : count
                )
            )
            {
                if (Try(trial, data.Engine) is var (gain, features))
                {
                    double[] row = [kind.Family == Family.Counts ? -CostToCounts : gain, .. features, number];
                    file.WriteLine(
                        string.Join(',', row.Select(value => value.ToString("0.####", CultureInfo.InvariantCulture)))
                    );
                }
            }
        }
    }

    /// <summary>Null where no choice is made, as for an enlargement.</summary>
    private static (double Gain, float[] Features)? Try(Trial trial, Engine engine)
    {
        float[]? features = null;
        var listening = trial.Settings.Options with { ChoiceListener = seen => features = [.. seen] };
        var (psnr, outcome) = (trial with { Settings = trial.Settings with { Options = listening } }).Run(
            engine,
            Method.Auto
        );
        if (features is not { Length: MethodChoice.Features })
        {
            return null;
        }

        var isCamera = outcome.Method == Method.ApnpCamera;
        var other = trial.Run(engine, isCamera ? Method.ApnpFast : Method.ApnpCamera).Psnr;
        return (isCamera ? psnr - other : other - psnr, features);
    }
}
