using System.Runtime.CompilerServices;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// Whether a picture has anything but smooth shading. A ramp or a vignette is the same under any blur, so a search
/// would fit a PSF to its rounding.
/// </summary>
internal static class Structure
{
    private const int Samples = 20_000;

    /// <summary>
    /// A bend counts if it is this fraction of the picture's range. Rounding and shading give a third of that.
    /// </summary>
    private const float MinBend = 0.05f;

    /// <summary>The fraction of the places that must bend.</summary>
    private const float MinFraction = 0.002f;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool IsIn(Plane plane)
    {
        var lag = Math.Max(Math.Min(plane.Width, plane.Height) / 32, 4);
        var (width, height) = (plane.Width - 2 * lag, plane.Height - 2 * lag);
        var limit = MinBend * Extremes.Of(plane.Values).Range;
        var (count, bends) = (0, 0);
        for (var index = 0; index < width * height; index += width * height / Samples | 1, count++)
        {
            var (x, y) = (lag + index % width, lag + index / width);
            var across = plane[x - lag, y] + plane[x + lag, y] - 2 * plane[x, y];
            var down = plane[x, y - lag] + plane[x, y + lag] - 2 * plane[x, y];
            bends += Math.Max(Math.Abs(across), Math.Abs(down)) > limit ? 1 : 0;
        }

        return bends >= MinFraction * count;
    }
}
