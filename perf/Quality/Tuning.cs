using System.Text.Json;
using Apnp.Cli.Evaluation;
using Apnp.Priors;

namespace Apnp.Perf.Quality;

/// <summary>Finds a method's constants by a pattern search on crops of the tuning pictures, and prints them as a model's metadata holds them.</summary>
internal static class Tuning
{
    private const int Side = 120;

    /// <summary>Amid the paper's values for its four methods.</summary>
    private const float StartingLambda = 0.24f;

    public static void Print(Data data, Method method)
    {
        // Every picture once, at a mix of scales, and one in four with a motion kernel.
        Problem[] Problems(float noise) =>
            [
                .. data.Tune.Select(
                    (picture, index) =>
                        index % 4 == 3
                            ? Protocol.Pose(Data.Centre(picture, Side), data.Motions[index / 4 % 4], 1, noise, index)
                            : Protocol.Pose(
                                Data.Centre(picture, Side),
                                data.Gaussians[index * 3 / 4 % 8],
                                Math.Max(index % 4, 1) + (index % 8 == 6 ? 1 : 0),
                                noise,
                                index
                            )
                ),
            ];

        var start = Constants.Paper(StartingLambda);
        var tuned = start with
        {
            Quiet = Search(data, method, start, start.Quiet, Problems(0)),
            Noisy = Search(data, method, start, start.Noisy, Problems(7.65f)),
        };
        Console.WriteLine($"\"{method.Name()}\": {JsonSerializer.Serialize(tuned, JsonSerializerOptions.Web)}");
    }

    private static Setting Search(Data data, Method method, Constants constants, Setting start, Problem[] problems)
    {
        const float Step = 1.3f;
        Setting At((int Lambda, int Sigma) point) =>
            new(
                MathF.Round(start.Lambda * MathF.Pow(Step, point.Lambda), 3),
                MathF.Round(start.LastSigma * MathF.Pow(Step, point.Sigma), 2)
            );

        var scores = new Dictionary<(int Lambda, int Sigma), double>();
        double Score((int, int) point) =>
            scores.TryGetValue(point, out var known)
                ? known
                : scores[point] = data.MeanPsnr(
                    problems.OrderBy(problem => problem.Scale),
                    new()
                    {
                        Method = method,
                        Boundary = Boundary.Periodic,
                        Constants = constants with { Quiet = At(point), Noisy = At(point) },
                    }
                );

        // α_t depends on λ / σ_t², so the ridge runs along the diagonal.
        (int Lambda, int Sigma)[] moves = [(1, 1), (1, 0), (0, 1), (-1, -1), (-1, 0), (0, -1)];
        var best = (Lambda: 0, Sigma: 0);
        while (
            moves
                .Select(move => (best.Lambda + move.Lambda, best.Sigma + move.Sigma))
                .FirstOrDefault(point => Score(point) > Score(best) + 0.004, best)
                is var next
            && next != best
        )
        {
            best = next;
        }

        Console.Error.WriteLine(
            $"noise {problems[0].Noise}: {Score((0, 0)):0.000} dB to {Score(best):0.000} dB in {scores.Count} tries"
        );
        return At(best);
    }
}
