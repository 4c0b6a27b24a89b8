using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Frames;
using Apnp.Misfits;
using Apnp.Observing;

namespace Apnp.Finishing;

/// <summary>The last guard: blurs the result again at a few hundred pixels, and compares it with the input.</summary>
internal static class ResidualCheck
{
    /// <summary>A fit leaves a mean square of at most 1 variance, and a few stray pixels add a little.</summary>
    private const float MostMeanSquare = 2.5f;

    /// <summary>No one pixel counts for more variances than this.</summary>
    private const float Cap = 9;

    /// <summary>Half a grey level, for the rounding that a stated level may leave out.</summary>
    private const float Rounding = 0.5f;

    private const int LeastPoints = 24;

    /// <summary>
    /// The deviation of what the result leaves unexplained, in grey levels; null if the noise covers it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float? Unexplained<T>(in Source<T> source, in LoadedFrame frame, in Observation observation)
        where T : unmanaged, INumber<T>
    {
        var layout = frame.Planes.Layout;
        var psf = observation.Psf;
        var top = (psf.Height / 2 + layout.Scale - 1) / layout.Scale;
        var left = (psf.Width / 2 + layout.Scale - 1) / layout.Scale;
        var width = layout.Width - 2 * left;
        var height = layout.Height - 2 * top;
        if (width < 1 || height < 1 || width * height < LeastPoints)
        {
            return null;
        }

        var lattice = Lattice.ForConvolving(psf, width, height);
        var noise = frame.NoiseOf(0);
        var capped = 0f;
        var squares = 0f;
        var count = 0;
        for (var point = 0; point < lattice.Count; point++)
        {
            var row = top + lattice[point].Row;
            var column = left + lattice[point].Column;
            var seen = source.Luma(frame.Planes.Frame, row, column);
            if (seen >= observation.Ceiling || (observation.Mask is { } mask && mask[row, column] != Marks.None))
            {
                continue;
            }

            var explained = Blurred(
                frame.Planes.Restored(0),
                layout.RestoredWidth,
                psf,
                row * layout.Scale,
                column * layout.Scale
            );
            var residual = 255 * (seen - explained);
            var deviation = Math.Max(noise.Deviation(255 * seen - frame.Noise.Offset), observation.Luma.Level);
            var variance = deviation * deviation + noise.StripeVariance + Rounding * Rounding;
            capped += Math.Min(residual * residual / variance, Cap);
            squares += residual * residual;
            count++;
        }

        return count >= LeastPoints && capped > MostMeanSquare * count ? MathF.Sqrt(squares / count) : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Blurred(ReadOnlySpan<float> plane, int width, Psf psf, int row, int column)
    {
        var weights = psf.Weights;
        var sum = 0f;
        for (var i = 0; i < psf.Height; i++)
        {
            var line = plane.Slice((row + psf.Height / 2 - i) * width + column - psf.Width / 2, psf.Width);
            for (var j = 0; j < line.Length; j++)
            {
                sum += weights[i * psf.Width + j] * line[^(j + 1)];
            }
        }

        return sum;
    }
}
