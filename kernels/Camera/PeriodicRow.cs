using System.Numerics;
using System.Runtime.CompilerServices;

namespace Apnp.Kernels.Camera;

/// <summary>
/// A row of a periodic plane with the row below it, for reading a vector of values with their gradient.
/// </summary>
internal readonly unsafe struct PeriodicRow(Plane plane, int row)
{
    private readonly float* here = plane.Origin + (long)row * plane.Pitch;
    private readonly float* below = plane.Origin + (long)((row + 1) % plane.Height) * plane.Pitch;
    private readonly int width = plane.Width;

    /// <summary>From a column that is a multiple of the vector's length. Lanes past the width hold anything.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (Vector<float> Value, Vector<float> Across, Vector<float> Down) At(int column)
    {
        var value = Vector.Load(here + column);
        var next = column + Vector<float>.Count < width ? Vector.Load(here + column + 1) : Wrapped(column);
        return (value, next - value, Vector.Load(below + column) - value);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Vector<float> Wrapped(int column)
    {
        var next = stackalloc float[Vector<float>.Count];
        for (var lane = 0; lane < Vector<float>.Count; lane++)
        {
            next[lane] = column + lane + 1 < width ? here[column + lane + 1] : here[0];
        }

        return Vector.Load(next);
    }
}
