using System.Text.Json;
using Apnp.Cli.Evaluation;
using Apnp.Solve.Priors;

namespace Apnp.Perf.Quality;

/// <summary>
/// Finds a method's constants by a pattern search on crops of the tuning pictures, and prints them as a model's
/// metadata holds them.
/// </summary>
internal static class Tuning
{
    private const int Side = 120;

    /// <summary>Amid the paper's values for its four methods.</summary>
    private const float StartingLambda = 0.24f;

    /// <summary>The factor between neighbouring values of a constant.</summary>
    private const float Step = 1.3f;

    /// <summary>A move must gain this many decibels.</summary>
    private const double MinGain = 0.004;

    /// <summary>α_t depends on λ / σ_t², so the ridge runs along the diagonal, and that is tried first.</summary>
    private static readonly Point[] Moves = [new(1, 1), new(1, 0), new(0, 1), new(-1, -1), new(-1, 0), new(0, -1)];

    /// <summary>For eight pictures in turn.</summary>
    private static readonly int[] Scales = [1, 1, 2, 1, 1, 1, 3, 1];

    public static void Print(Data data, Method method)
    {
        var tuned = new Constants(Quiet: Search(data, method, noise: 0), Noisy: Search(data, method, noise: 7.65f));
        Console.WriteLine($"\"{method.Name()}\": {JsonSerializer.Serialize(tuned, JsonSerializerOptions.Web)}");
    }

    /// <summary>Every picture once, at a mix of scales, and one in four with a motion kernel.</summary>
    private static Degraded Pose(Data data, int index, float noise)
    {
        var psf = index % 4 == 3 ? data.Motions[index / 4 % 4] : data.Gaussians[index * 3 / 4 % 8];
        return Protocol.Pose(Data.Centre(data.Tune[index], Side), psf, Scales[index % Scales.Length], noise, index);
    }

    private static Setting Search(Data data, Method method, float noise)
    {
        // In order of scale, so that plans are reused.
        var problems = data
            .Tune.Select((_, index) => Pose(data, index, noise))
            .OrderBy(problem => problem.Scale)
            .ToList();
        var scores = new Dictionary<Point, double>();
        double Score(Point point)
        {
            if (!scores.TryGetValue(point, out var score))
            {
                var options = Data.Periodic with { Method = method, Constants = new(point.Setting, point.Setting) };
                score = scores[point] = data.MeanPsnr(problems, options);
            }

            return score;
        }

        Point best;
        var next = new Point(0, 0);
        do
        {
            best = next;
            var neighbours = Moves.Select(move => new Point(best.Lambda + move.Lambda, best.Sigma + move.Sigma));
            next = neighbours.FirstOrDefault(point => Score(point) > Score(best) + MinGain, best);
        } while (next != best);

        Console.Error.WriteLine(
            $"noise {noise}: {Score(new(0, 0)):0.000} dB to {Score(best):0.000} dB in {scores.Count} tries"
        );
        return best.Setting;
    }

    /// <summary>A place in the search, in steps from where it starts.</summary>
    private readonly record struct Point(int Lambda, int Sigma)
    {
        public Setting Setting =>
            new(MathF.Round(StartingLambda * MathF.Pow(Step, Lambda), 3), MathF.Round(MathF.Pow(Step, Sigma), 2));
    }
}
