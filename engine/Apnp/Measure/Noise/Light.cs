using System.Runtime.CompilerServices;
using Apnp.Images;

namespace Apnp.Measure.Noise;

/// <summary>
/// How the light lies in a frame whose noise grows with it. Here y is the grey levels above the offset.
/// </summary>
/// <param name="Typical">
/// Σ y² / Σ y, the brightness at which most of the light lies.
/// </param>
/// <param name="Coverage">The fraction of the frame that the light would cover at that brightness.</param>
internal readonly record struct Light(float Typical, float Coverage)
{
    /// <summary>Enough to find a star field's few bright pixels, and quick beside a solve.</summary>
    private const int Samples = 40_000;

    /// <summary>A photograph's coverage is seldom under this, and a fluorescent specimen's seldom over it.</summary>
    private const float CoverageOfADarkField = 0.4f;

    /// <summary>Whether it shows counted photons on a dark ground, as microscopes and telescopes do.</summary>
    public bool IsDarkField => Coverage is > 0 and < CoverageOfADarkField;

    /// <summary>Zero where the noise does not grow with the light, so that nothing depends on it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Light Of(in Frame frame, NoiseModel noise)
    {
        if (noise.Brightness.Gain == 0 && noise.Chroma.Gain == 0)
        {
            return default;
        }

        var luma = frame.Luma.Values;
        var step = luma.Length / Samples | 1;
        var sum = 0.0;
        var squares = 0.0;
        for (var pixel = 0; pixel < luma.Length; pixel += step)
        {
            var light = 255 * luma[pixel] - noise.Offset;
            if (light > 0) // which NaN is not
            {
                sum += light;
                squares += light * light;
            }
        }

        return sum > 0 ? new Light((float)(squares / sum), (float)(sum * sum / squares * step / luma.Length)) : default;
    }
}
