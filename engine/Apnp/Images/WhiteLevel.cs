using System.Runtime.CompilerServices;

namespace Apnp.Images;

/// <summary>Guesses the sample value of white: the top of the smallest usual range that holds the samples.</summary>
internal static class WhiteLevel
{
    /// <summary>Floats that stay under this would be black on a scale of 0 to 1, so they are in other units.</summary>
    private const float DimmestUnitPeak = 1f / 32;

    /// <summary>Stretched samples keep this far from black and white, so that none is taken for clipped.</summary>
    private const float Headroom = 0.04f;

    /// <summary>From the greatest finite sample.</summary>
    public static float Guess(float peak, int sampleBytes) =>
        sampleBytes == sizeof(float) ? OfFloats(peak) : OfIntegers(peak);

    /// <summary>The least and the greatest finite sample. Bytes have only one range, so theirs is not sought.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Extremes RangeOf(IPages pages)
    {
        if (pages.SampleBytes == sizeof(byte))
        {
            return new Extremes(0, byte.MaxValue);
        }

        var (least, greatest) = (float.MaxValue, float.MinValue);
        var values = new float[pages.Size.Width];
        for (var page = 0; page < pages.Count; page++)
        {
            var view = pages.View(page);
            for (var line = 0; line < view.Height * view.Channels; line++)
            {
                view.Read(line / view.Channels, 0, line % view.Channels, values);
                foreach (var value in values)
                {
                    least = value < least && float.IsFinite(value) ? value : least;
                    greatest = value > greatest && float.IsFinite(value) ? value : greatest;
                }
            }
        }

        return least <= greatest ? new Extremes(least, greatest) : default;
    }

    /// <summary>
    /// Where zero is plainly not black, as in signed samples or on a thermal camera's large offset, a coding under
    /// which the samples span from black to white. The models know only pictures that do.
    /// </summary>
    public static SampleCoding Stretched(SampleCoding coding, Extremes range)
    {
        var isSigned = range.Min < -0.25f * range.Range;
        var isNarrow = range.Range < coding.White / 8 && range.Min > 2 * range.Range;
        if (!(isSigned || isNarrow) || !(range.Range > 1e-30f && float.IsFinite(2 * range.Range)))
        {
            return coding;
        }

        return coding with
        {
            Black = range.Min - Headroom * range.Range,
            White = (1 + 2 * Headroom) * range.Range,
        };
    }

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
}
