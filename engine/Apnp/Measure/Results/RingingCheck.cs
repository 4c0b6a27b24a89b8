using System.Runtime.CompilerServices;
using Apnp.Images;

namespace Apnp.Measure.Results;

/// <summary>
/// A PSF that is too large explains its input as well as the true one does, but only with ripples. No light is
/// negative, so those that reach below black give it away.
/// </summary>
internal static class RingingCheck
{
    private const int Points = 2500;

    /// <summary>How far below black a pixel must be to count, where white is 1.</summary>
    private const float Depth = 0.05f;

    /// <summary>With its true PSF a photograph has almost no such pixels.</summary>
    private const float MaxFraction = 0.005f;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Rings(in Frame input, in Frame result)
    {
        var scale = result.Width / input.Width;
        var lattice = new Lattice(Points, input.Width, input.Height);
        var below = 0;
        for (var point = 0; point < Points; point++)
        {
            var (row, column) = lattice[point];
            if (input.IsMarked(row, column))
            {
                continue;
            }

            var seen = input.Luma[column, row];
            if (seen < -Depth)
            {
                return false; // in this frame zero is not black
            }

            below += result.Luma[column * scale, row * scale] < -Depth ? 1 : 0;
        }

        return below > MaxFraction * Points;
    }
}
