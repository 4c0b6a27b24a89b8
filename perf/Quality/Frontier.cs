using System.Globalization;
using System.Text.Json;
using Apnp.Cli.Evaluation;
using Apnp.Cli.Terminal;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Apnp.Perf.Quality;

/// <summary>
/// Quality against time for every method, beside scikit-image's at their best settings, on the same inputs.
/// </summary>
internal static class Frontier
{
    public static void Draw(Data data, string plot)
    {
        var problems = data.Problems([.. data.Gaussians[1..5], .. data.Motions], 1, 2.55f, count: 8);
        List<Result> points =
        [
            .. Enum.GetValues<Method>().Select(method => Measure(data, problems, method)),
            .. Peers(problems),
        ];
        var model = Figures.NewModel("PSNR (dB)");
        model.Axes.Add(
            new LogarithmicAxis
            {
                Position = AxisPosition.Bottom,
                Title = "seconds for 481 × 321",
                MinimumPadding = 0.2,
                MaximumPadding = 0.2,
            }
        );
        var ranked = points.OrderByDescending(point => point.Psnr).ToList();
        model.Series.Add(
            new ScatterSeries
            {
                ItemsSource = ranked.ConvertAll(point => new ScatterPoint(point.Seconds, point.Psnr)),
                MarkerType = MarkerType.Circle,
                MarkerSize = 4,
            }
        );
        foreach (var (rank, point) in ranked.Index())
        {
            // Methods of nearly one score get opposite sides.
            model.Annotations.Add(Label(point.Name, new(point.Seconds, point.Psnr), onLeft: rank % 2 == 1));
        }

        File.WriteAllText(plot, Figures.Svg(model));
        Console.Write(
            TextTable.Format([
                ["method", "seconds", "PSNR"],
                .. points.Select(point => new[] { point.Name, $"{point.Seconds:0.000}", $"{point.Psnr:0.00}" }),
            ])
        );
    }

    private static TextAnnotation Label(string text, DataPoint point, bool onLeft) =>
        new()
        {
            Text = text,
            TextPosition = point,
            Offset = new(onLeft ? -8 : 8, 0),
            TextHorizontalAlignment = onLeft ? HorizontalAlignment.Right : HorizontalAlignment.Left,
            TextVerticalAlignment = VerticalAlignment.Middle,
            StrokeThickness = 0,
        };

    private static Result Measure(Data data, Degraded[] problems, Method method)
    {
        var options = Data.Periodic with { Method = method };
        data.Restore(problems[0], options); // to load the model
        var runs = Array.ConvertAll(problems, problem => Protocol.Solve(problem, data.Plans, options));
        var seconds = runs.Average(run => run.Report.Elapsed.TotalSeconds);
        var psnr = problems.Zip(runs, (problem, run) => Protocol.Psnr(problem, run.Restored)).Average();
        return new Result(method.Name(), seconds, psnr);
    }

    /// <summary>peers.py reads the problems as JSON, and prints a name, seconds and a PSNR on each line.</summary>
    private static IEnumerable<Result> Peers(Degraded[] problems)
    {
        static double Number(string word) => double.Parse(word, CultureInfo.InvariantCulture);

        var asRows = problems.Select(problem => new
        {
            sharp = problem.Sharp.Values.Chunk(problem.Sharp.Width),
            observed = problem.Observed.Values.Chunk(problem.Observed.Width),
            psf = problem.Psf.Weights.ToArray().Chunk(problem.Psf.Width),
        });
        var path = Path.GetTempFileName();
        File.WriteAllText(path, JsonSerializer.Serialize(asRows));
        var python = Environment.GetEnvironmentVariable("PYTHON") ?? "python3";
        var output = Child.Start(python, Path.Join(AppContext.BaseDirectory, "Quality", "peers.py"), path).Output();
        File.Delete(path);
        var lines = output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' '));
        return lines.Select(words => new Result(words[0], Number(words[1]), Number(words[2])));
    }

    private sealed record Result(string Name, double Seconds, double Psnr);
}
