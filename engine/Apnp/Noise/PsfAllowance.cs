using System.Runtime.CompilerServices;
using Apnp.Frames;

namespace Apnp.Noise;

/// <summary>
/// The least noise level that is safe: an error in the PSF acts as noise, and grows with what the blur removes.
/// </summary>
internal static class PsfAllowance
{
    /// <summary>A PSF is taken to be wrong by about this share of what it does to the picture.</summary>
    private const float PsfError = 0.12f;

    private const float MostLevels = 2;

    /// <summary>On the 0–255 scale, for a <see cref="Change"/>.</summary>
    public static float For(float change) => Math.Min(255 * PsfError * change, MostLevels);

    /// <summary>The root mean square of h ∗ y − y, where white is 1. Unknown pixels are NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float Change(ReadOnlySpan<float> plane, int width, Psf psf, int scale)
    {
        var height = plane.Length / width;
        var lattice = Lattice.ForConvolving(psf, width, height);
        var total = 0.0;
        var count = 0;
        for (var point = 0; point < lattice.Count; point++)
        {
            var (row, column) = lattice[point];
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
