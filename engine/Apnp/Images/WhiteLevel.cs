using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Apnp.Images;

/// <summary>Guesses the sample value of white: the top of the smallest usual range that holds the samples.</summary>
internal static class WhiteLevel
{
    /// <summary>Floats that stay under this would be black on a scale of 0 to 1, so they are in other units.</summary>
    private const float DimmestUnitPeak = 1f / 32;

    /// <summary>For bytes, 16-bit words or floats.</summary>
    public static float Guess<T>(ReadOnlySpan<T> samples)
        where T : unmanaged => OfPeak<T>(Peak(samples));

    /// <summary>Leaves out whatever lies between the rows.</summary>
    public static unsafe float Guess<T>(in ImageView view)
        where T : unmanaged
    {
        var peak = 0f;
        for (var row = 0; row < view.Height; row++)
        {
            peak = Math.Max(peak, Peak(new ReadOnlySpan<T>(view.At(row, 0), view.Width * view.Channels)));
        }

        return OfPeak<T>(peak);
    }

    private static float OfPeak<T>(float peak) => typeof(T) == typeof(float) ? OfFloats(peak) : OfIntegers(peak);

    private static float OfIntegers(float peak) =>
        peak switch
        {
            <= 255 => 255,
            <= 1023 => 1023,
            <= 4095 => 4095,
            <= 16383 => 16383,
            _ => 65535,
        };

    /// <summary>Floats may overshoot their range, as noise makes them.</summary>
    private static float OfFloats(float peak) =>
        peak switch
        {
            >= 1e-30f and < DimmestUnitPeak => peak,
            <= 4 => 1,
            > 32 and <= 500 => 255,
            > 500 and <= 6000 => 4095,
            > 6000 and <= 100_000 => 65535,
            _ => peak,
        };

    /// <summary>The greatest finite sample. Bytes have only one range, so theirs is not sought.</summary>
    private static float Peak<T>(ReadOnlySpan<T> samples)
        where T : unmanaged
    {
        if (typeof(T) != typeof(float))
        {
            return typeof(T) == typeof(ushort) ? TensorPrimitives.Max(MemoryMarshal.Cast<T, ushort>(samples)) : 0;
        }

        var peak = 0f;
        foreach (var sample in MemoryMarshal.Cast<T, float>(samples))
        {
            peak = sample > peak && float.IsFinite(sample) ? sample : peak;
        }

        return peak;
    }
}
