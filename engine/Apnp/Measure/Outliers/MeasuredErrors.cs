using System.Runtime.CompilerServices;
using Apnp.Images;

namespace Apnp.Measure.Outliers;

/// <summary>
/// The deviation of a plane's ordinary prediction errors. A stated noise level may be far too low, and gamma makes the
/// shadows noisier than any model says, so the search does not rely on the model alone.
/// </summary>
internal readonly struct MeasuredErrors
{
    private const int Samples = 384;

    /// <summary>The median of |n| for a normal n of deviation 1, which is also the upper quartile of n.</summary>
    public const float MedianOfNormal = 0.6745f;

    /// <summary>The 85th percentile of |n| for a normal n of deviation 1.</summary>
    private const float HighQuantileOfNormal = 1.44f;

    /// <summary>The shadows may be a black caption, so they are believed only up to this many times the rest.</summary>
    private const float MaxInShadows = 4;

    private readonly float overall;
    private readonly float inShadows;
    private readonly float shadowsBelow;
    private readonly float median;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public MeasuredErrors(Predictor predictor, ReadOnlySpan<float> plane, ReadOnlySpan<float> luma, int width)
    {
        Span<float> errors = stackalloc float[Samples];
        Span<float> brightnesses = stackalloc float[Samples];
        var lattice = new Lattice(Samples, width, luma.Length / width);
        for (var point = 0; point < Samples; point++)
        {
            var (row, column) = lattice[point];
            errors[point] = Math.Abs(predictor.Error(plane, width, row, column));
            brightnesses[point] = luma[row * width + column];
        }

        // The shadows are the darkest tenth.
        brightnesses.Sort(errors);
        shadowsBelow = brightnesses[Samples / 10];
        median = brightnesses[Samples / 2];
        // Many of their samples may be clipped to black and have no error, so a higher quantile is read there.
        var shadows = Quantile(errors[..(Samples / 10)], 0.85f) / HighQuantileOfNormal;
        overall = Quantile(errors, 0.5f) / MedianOfNormal;
        inShadows = Math.Clamp(shadows, overall, MaxInShadows * overall);
    }

    public float At(float brightness)
    {
        if (brightness >= median)
        {
            return overall;
        }

        return brightness <= shadowsBelow
            ? inShadows
            : float.Lerp(inShadows, overall, (brightness - shadowsBelow) / (median - shadowsBelow));
    }

    private static float Quantile(Span<float> sizes, float fraction)
    {
        sizes.Sort();
        return sizes[(int)(fraction * sizes.Length)];
    }
}
