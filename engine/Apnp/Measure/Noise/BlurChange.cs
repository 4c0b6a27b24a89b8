using System.Runtime.CompilerServices;
using Apnp.Images;

namespace Apnp.Measure.Noise;

/// <summary>
/// How much a PSF changes a picture. An error in the PSF acts as noise, which grows with that change.
/// </summary>
internal static class BlurChange
{
    /// <summary>
    /// The root mean square of h ∗ y − y in one plane, where white is 1. Holes in the brightness are left out.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float Of(in Frame frame, int index, Psf psf, int scale)
    {
        var plane = frame[index].Values;
        var (width, height) = (frame.Width, frame.Height);
        var (across, down) = (psf.Width / 2 / scale, psf.Height / 2 / scale);
        var lattice = Lattice.ForConvolving(psf, width, height);
        var total = 0.0;
        var count = 0;
        for (var point = 0; point < lattice.Count; point++)
        {
            var (row, column) = lattice[point];
            if (index == 0 && frame.HasHoleIn(new(column - across, row - down, 2 * across + 1, 2 * down + 1)))
            {
                continue;
            }

            var change = -plane[row * width + column];
            for (var i = 0; i < psf.Height; i++)
            {
                var source = plane.Slice(Math.Clamp(row + (psf.Height / 2 - i) / scale, 0, height - 1) * width, width);
                var weights = psf.Weights.Slice(i * psf.Width, psf.Width);
                for (var j = 0; j < weights.Length; j++)
                {
                    change += weights[j] * source[Math.Clamp(column + (psf.Width / 2 - j) / scale, 0, width - 1)];
                }
            }

            if (float.IsFinite(change))
            {
                total += (double)change * change;
                count++;
            }
        }

        return (float)Math.Sqrt(total / Math.Max(count, 1));
    }
}
