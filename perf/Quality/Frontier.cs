using System.Globalization;
using System.Text.Json;
using Apnp.Cli.Evaluation;
using Apnp.Cli.Terminal;
using OxyPlot;
using OxyPlot.Axes;

namespace Apnp.Perf.Quality;

/// <summary>Quality against time for every method, beside scikit-image's at their best settings, on the same inputs.</summary>
internal static class Frontier
{
    public static void Draw(Data data, string plot)
    {
        var problems = data.Problems([.. data.Gaussians[1..5], .. data.Motions], 1, 2.55f, count: 8);
        var points = Enum.GetValues<Method>().Select(method =>
        {
            var options = new PlanOptions { Method = method, Boundary = Boundary.Periodic };
            data.Restore(problems[0], options);
            var runs = Array.ConvertAll(problems, problem => (problem, Result: Protocol.Solve(problem, data.Plans, options)));
            return (Name: method.Name(), Seconds: runs.Average(run => run.Result.Report.Elapsed.TotalSeconds), Psnr: runs.Average(run => Protocol.Psnr(run.problem, run.Result.Restored)));
        }).Concat(Peers(problems)).ToList();

        var model = Figures.NewModel("PSNR (dB)");
        model.Axes.Add(new LogarithmicAxis { Position = AxisPosition.Bottom, Title = "seconds for 481 × 321", MinimumPadding = 0.2, MaximumPadding = 0.2 });
        points.ForEach(point => model.Series.Add(Figures.Dots(point.Name, [new DataPoint(point.Seconds, point.Psnr)])));
        File.WriteAllText(plot, Figures.Svg(model));
        Console.Write(TextTable.Format([["method", "seconds", "PSNR"], .. points.Select(point => new[] { point.Name, $"{point.Seconds:0.000}", $"{point.Psnr:0.00}" })]));
    }

    private static IEnumerable<(string Name, double Seconds, double Psnr)> Peers(Problem[] problems)
    {
        var path = Path.GetTempFileName();
        File.WriteAllText(path, JsonSerializer.Serialize(problems.Select(problem => new
        {
            sharp = problem.Sharp.Values.Chunk(problem.Sharp.Width),
            observed = problem.Observed.Values.Chunk(problem.Observed.Width),
            psf = problem.Psf.Weights.ToArray().Chunk(problem.Psf.Width),
        })));
        var lines = Child.Start(Environment.GetEnvironmentVariable("PYTHON") ?? "python3", Path.Join(AppContext.BaseDirectory, "Quality", "peers.py"), path).Output();
        File.Delete(path);
        return lines.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' '))
            .Select(words => (words[0], double.Parse(words[1], CultureInfo.InvariantCulture), double.Parse(words[2], CultureInfo.InvariantCulture)));
    }
}
