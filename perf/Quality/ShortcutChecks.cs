using Apnp.Cli.Evaluation;

namespace Apnp.Perf.Quality;

/// <summary>What the ways of saving time cost: a shorter solve for chroma, tiles, and 8-bit inference.</summary>
internal static class ShortcutChecks
{
    public static IEnumerable<string[]> Colour(Data data)
    {
        var pictures = Enumerable
            .Range(0, 16)
            .Select(index => Array.ConvertAll(data.ColourScene(index), plane => Data.Centre(plane, 192)))
            .ToList();
        Case[] cases =
        [
            new("Gaussians", data.Gaussians, 1, 7.65f),
            new("Gaussians", data.Gaussians, 1, 2.55f),
            new("Gaussians", data.Gaussians, 2, 0),
            new("motion", data.Motions, 1, 2.55f),
        ];
        yield return ["RGB PSNR", "chroma in full", "chroma shortened"];
        foreach (var each in cases)
        {
            double Mean(bool shortens) =>
                pictures.Select((channels, index) => ColourPsnr(data, channels, index, each, shortens)).Average();

            yield return [each.Title, $"{Mean(false):0.00}", $"{Mean(true):0.00}"];
        }
    }

    /// <summary>ONNX Runtime's tiles overlap by less than the network's reach. Our own kernels have no seams.</summary>
    public static IEnumerable<string[]> Tiles(Data data)
    {
        using var engine = new Engine(new() { Device = Device.Cpu, OnnxRuntime = true });
        Case[] cases =
        [
            new("Gaussians", data.Gaussians, 1, 25),
            new("Gaussians", data.Gaussians, 3, 0),
            new("motion", data.Motions, 1, 2.55f),
        ];
        double Difference(Degraded problem)
        {
            var tiled = Restore(engine, problem, new() { TileSize = 256 }, problem.Observed.Values);
            return LargestDifference(tiled, Restore(engine, problem, Data.Open, problem.Observed.Values));
        }

        yield return ["tiled against whole", "largest difference, in grey levels"];
        foreach (var each in cases)
        {
            yield return
            [
                each.Title,
                $"{data.Problems(each.Psfs, each.Scale, each.Noise, count: 6).Max(Difference):0.00}",
            ];
        }
    }

    public static IEnumerable<string[]> EightBit(Data data)
    {
        Case[] cases =
        [
            new("Gaussians", data.Gaussians, 1, 0),
            new("Gaussians", data.Gaussians, 1, 7.65f),
            new("Gaussians", data.Gaussians, 3, 0),
            new("motion", data.Motions, 1, 2.55f),
        ];
        PlanOptions[] both = [Data.Periodic, Data.Periodic with { EightBit = true }];
        yield return
        [
            "",
            "PSNR, float",
            "PSNR, --int8",
            "most grey levels between 8 and 12 bits of input, float",
            "--int8",
        ];
        foreach (var each in cases)
        {
            var problems = data.Problems(each.Psfs, each.Scale, each.Noise, side: 240, count: 16);
            var scores = both.Select(options => $"{data.MeanPsnr(problems, options):0.00}");
            var differences = both.Select(options =>
                $"{problems.Max(problem => DepthDifference(data, problem, options)):0.0}"
            );
            yield return [each.Title, .. scores, .. differences];
        }
    }

    private static double DepthDifference(Data data, Degraded problem, PlanOptions options)
    {
        float[] RestoreWith(float steps)
        {
            var samples = Array.ConvertAll(problem.Observed.Values, value =>
                MathF.Round(MathF.Round(value) * steps / 255) * 255 / steps
            );
            return Restore(data.Engine, problem, options, samples);
        }

        return LargestDifference(RestoreWith(255), RestoreWith(4095));
    }

    private static double ColourPsnr(Data data, Grey[] channels, int index, Case each, bool shortens)
    {
        var psf = each.Psfs[index % each.Psfs.Length];
        var options = Data.Periodic with { Scale = each.Scale, ShortensChroma = shortens };
        var restored = data.RestoreColour(channels, psf, each.Noise, seed: index, options);
        return Metrics.Psnr(restored, new Grey(Shot.Interleave(channels), restored.Width));
    }

    /// <summary>
    /// Restores samples on the 0–255 scale that stand for a problem's own, without rounding the result.
    /// </summary>
    private static float[] Restore(Engine engine, Degraded problem, PlanOptions options, float[] samples)
    {
        using var plan = engine.Plan(
            problem.Observed.Width,
            problem.Observed.Height,
            problem.Psf,
            options with
            {
                Scale = problem.Scale,
            }
        );
        var restored = new float[samples.Length * problem.Scale * problem.Scale];
        plan.White = 255;
        plan.Restore<float>(samples, problem.Noise, restored);
        return restored;
    }

    private static double LargestDifference(float[] first, float[] second) =>
        first.Zip(second, (a, b) => Math.Abs(a - b)).Max();

    private sealed record Case(string Name, Psf[] Psfs, int Scale, float Noise)
    {
        public string Title => $"{Name}, scale {Scale}, noise {Noise}";
    }
}
