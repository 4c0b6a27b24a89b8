using Apnp.Cli.Evaluation;
using Apnp.Kernels;

namespace Apnp.Perf.Quality;

/// <summary>Scores a picture that lies a few pixels, not a whole number, from its reference.</summary>
internal static class Alignment
{
    private const int Border = 20;

    /// <summary>The best PSNR over cubic shifts, to an eighth of a pixel, without the border.</summary>
    public static double Psnr(Grey picture, Grey reference)
    {
        var inner = reference.WithoutBorder(Border);
        var best = (X: 0f, Y: 0f, Psnr: 0.0);
        foreach (var (step, reach) in new[] { (1f, 6), (0.5f, 1), (0.25f, 1), (0.125f, 1) })
        {
            var offsets = Enumerable.Range(-reach, 2 * reach + 1).Select(index => index * step).ToList();
            best = offsets
                .SelectMany(_ => offsets, (x, y) => (X: best.X + x, Y: best.Y + y))
                .Select(shift => (shift.X, shift.Y, Psnr: Metrics.Psnr(Shifted(picture, shift.X, shift.Y), inner)))
                .MaxBy(each => each.Psnr);
        }

        return best.Psnr;
    }

    private static Grey Shifted(Grey picture, float x, float y)
    {
        int width = picture.Width - 2 * Border,
            height = picture.Height - 2 * Border,
            left = (int)MathF.Floor(x) - 1,
            top = (int)MathF.Floor(y) - 1;
        var sum = new float[width * height];
        for (var tap = 0; tap < 16; tap++)
        {
            if (Formulas.Keys(left + tap % 4 - x) * Formulas.Keys(top + tap / 4 - y) is not 0 and var weight)
            {
                System.Numerics.Tensors.TensorPrimitives.MultiplyAdd(
                    picture.Crop(Border + left + tap % 4, Border + top + tap / 4, width, height).Values,
                    weight,
                    sum,
                    sum
                );
            }
        }

        return new(sum, width);
    }
}
