using System.Runtime.CompilerServices;

namespace Apnp.Observing;

/// <summary>
/// How the light lies in a frame whose noise grows with it. Here y is the grey levels above the offset.
/// </summary>
/// <param name="Typical">
/// Σ y² / Σ y, the brightness at which most of the light lies. Too high a noise level costs tenths of a decibel and too
/// low a one costs ten, so the bright parts set the level, and not the dark ground between them.
/// </param>
/// <param name="Coverage">The share of the frame that the light would cover at that brightness.</param>
internal readonly record struct Light(float Typical, float Coverage)
{
    /// <summary>Enough to find a star field's few bright pixels, and quick beside a solve.</summary>
    private const int Samples = 40_000;

    /// <summary>The typical light of a well-exposed photograph.</summary>
    private const float UsualLight = 90;

    /// <summary>Exposure raises the noise level too, and stops well inside the models' limits.</summary>
    private const float MostExposedLevel = 15;

    /// <summary>A frame with less coverage is a field of points, and one with twice as much is not.</summary>
    private const float CoverageOfPoints = 0.035f;

    /// <summary>A photograph's coverage is seldom under this, and a fluorescent specimen's seldom over it.</summary>
    private const float CoverageOfADarkField = 0.4f;

    /// <summary>Whether it shows counted photons on a dark ground, as microscopes and telescopes do.</summary>
    public bool IsDarkField => Coverage is > 0 and < CoverageOfADarkField;

    /// <summary>Zero where the noise does not grow with the light, so that nothing depends on it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Light Of(in LoadedFrame frame)
    {
        if (frame.Noise.Brightness.Gain == 0 && frame.Noise.Chroma.Gain == 0)
        {
            return default;
        }

        var luma = frame.Planes.Observed(0);
        var step = luma.Length / Samples | 1;
        var sum = 0.0;
        var squares = 0.0;
        for (var pixel = 0; pixel < luma.Length; pixel += step)
        {
            var light = 255 * luma[pixel] - frame.Noise.Offset;
            if (light > 0) // which NaN is not
            {
                sum += light;
                squares += light * light;
            }
        }

        return sum > 0 ? new Light((float)(squares / sum), (float)(sum * sum / squares * step / luma.Length)) : default;
    }

    /// <summary>
    /// A frame of few photons often fills little of its range, and the prior would take its edges for grain. A field of
    /// points is left as it is, since a stronger prior would erase its faint stars.
    /// </summary>
    public float Exposure(float noiseLevel)
    {
        if (Coverage <= CoverageOfPoints)
        {
            return 1;
        }

        var full = Math.Max(Math.Min(UsualLight / Typical, MostExposedLevel / noiseLevel), 1);
        return float.Lerp(1, full, Math.Min(Coverage / CoverageOfPoints - 1, 1));
    }
}
