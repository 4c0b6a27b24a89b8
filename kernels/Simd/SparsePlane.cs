using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// A real plane that is zero but for a few samples, listed by <see cref="RealFft"/>'s strips, so that a transform needs
/// no whole plane in memory. Those of strip s are from <c>starts[s]</c> to <c>starts[s + 1]</c>, and a place is row ·
/// strip width + column in the strip.
/// </summary>
internal readonly unsafe struct SparsePlane(int* starts, int* places, float* values)
{
    [MethodImpl(AggressiveOptimization)]
    public void Scatter(int strip, float* samples)
    {
        for (int index = starts[strip], end = starts[strip + 1]; index < end; index++)
        {
            samples[places[index]] = values[index];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public void Gather(int strip, float* samples)
    {
        for (int index = starts[strip], end = starts[strip + 1]; index < end; index++)
        {
            values[index] = samples[places[index]];
        }
    }
}
