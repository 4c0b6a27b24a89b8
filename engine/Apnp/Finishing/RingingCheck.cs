using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Frames;
using Apnp.Misfits;
using Apnp.Observing;

namespace Apnp.Finishing;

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
    private const float MostShare = 0.005f;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Rings<T>(in Source<T> source, in LoadedFrame frame, Mask? mask)
        where T : unmanaged, INumber<T>
    {
        var layout = frame.Planes.Layout;
        var lattice = new Lattice(Points, layout.Width, layout.Height);
        var restored = frame.Planes.Restored(0);
        var below = 0;
        for (var point = 0; point < Points; point++)
        {
            var (row, column) = lattice[point];
            if (mask is { } marks && marks[row, column] != Marks.None)
            {
                continue;
            }

            var seen = source.Luma(frame.Planes.Frame, row, column);
            if (seen < -Depth)
            {
                return false; // in this frame zero is not black
            }

            below += restored[(row * layout.RestoredWidth + column) * layout.Scale] < -Depth ? 1 : 0;
        }

        return below > MostShare * Points;
    }
}
