using System.Globalization;
using System.Numerics.Tensors;
using Apnp.Cli.Evaluation;
using Apnp.Imaging;
using Apnp.Measure.Psfs;

namespace Apnp.Perf.Quality;

/// <summary>
/// Recorded camera shakes (Köhler and co-authors, 2012) with no PSF given, beside a peer's published results.
/// </summary>
internal static class KohlerCheck
{
    private const int Border = 50;

    public static IEnumerable<string[]> Run(Data data)
    {
        yield return ["shot", "input", "blind", "peer", "confidence", "estimating s", "restoring s"];
        List<double[]> all = [];
        foreach (var line in File.ReadLines(data.Kohler("scores.csv")).Skip(1))
        {
            var cells = line.Split(',');
            var sharp = Shot.PlanesOf(PictureReader.Read(data.Kohler($"sharp-{cells[0].Split('-')[1]}.jpg")));
            var picture = PictureReader.Read(data.Kohler(cells[0]));
            var input = Psnr(Shot.PlanesOf(picture), sharp, data.Engine);
            var (restored, outcome) = data.Restore(picture, new RestoreSettings());
            all.Add([
                input,
                Psnr(restored, sharp, data.Engine),
                double.Parse(cells[2], CultureInfo.InvariantCulture),
                outcome.Estimates[0].Confidence,
                outcome.Estimates[0].Elapsed.TotalSeconds,
                outcome.Elapsed.TotalSeconds,
            ]);
            yield return [cells[0], .. all[^1].Select(value => $"{value:0.00}")];
        }

        yield return ["mean", .. all[0].Select((_, column) => $"{all.Average(row => row[column]):0.00}")];
    }

    /// <summary>
    /// In RGB, at the whole-pixel shift of greatest correlation and the gain that fits best, without a border.
    /// </summary>
    private static double Psnr(Grey[] picture, Grey[] sharp, Engine engine)
    {
        var (right, down) = Shift(picture, sharp, engine);
        float[] shifted = [.. picture.SelectMany(plane => Rolled(plane, right, down).WithoutBorder(Border).Values)];
        float[] reference = [.. sharp.SelectMany(plane => plane.WithoutBorder(Border).Values)];
        var gain = TensorPrimitives.Dot(shifted, reference) / TensorPrimitives.SumOfSquares(shifted);
        TensorPrimitives.Multiply(shifted, gain, shifted);
        return Metrics.Psnr(new Grey(shifted, shifted.Length), new Grey(reference, reference.Length));
    }

    private static (int Right, int Down) Shift(Grey[] picture, Grey[] sharp, Engine engine)
    {
        using var grid = new PeriodicGrid(sharp[0].Width, sharp[0].Height, engine.Backend);
        HalfSpectrum Transform(Grey plane)
        {
            var raster = new Kernels.Plane(plane.Width, plane.Height);
            TensorPrimitives.Subtract(plane.Values, plane.Values.Average(), raster.Values);
            return grid.Forward(raster);
        }

        var correlation = new HalfSpectrum(grid.Bins);
        foreach (var (plane, reference) in picture.Zip(sharp))
        {
            correlation.AddCorrelation(Transform(reference), Transform(plane));
        }

        var (down, right) = Math.DivRem(TensorPrimitives.IndexOfMax(grid.Inverse(correlation).Values), grid.Size.Width);
        return (right, down);
    }

    /// <summary>Pixel (x, y) of the result is (x + right, y + down) of the plane, which wraps around.</summary>
    private static Grey Rolled(Grey plane, int right, int down)
    {
        int Source(int index) =>
            (index / plane.Width + down) % plane.Height * plane.Width + (index + right) % plane.Width;

        return plane with
        {
            Values = [.. plane.Values.Select((_, index) => plane.Values[Source(index)])],
        };
    }
}
