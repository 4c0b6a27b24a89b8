using Apnp.Kernels.Simd;
using Apnp.Model;

namespace Apnp.Measure.Noise;

/// <summary>
/// Measures and removes the offsets of whole rows or columns. All their power lies on one axis of the spectrum, where
/// it is far above the other noise. The mean step from line to line has the power
/// <code>
/// P = edges · |H|² + variance · L
/// </code>
/// </summary>
internal sealed class Stripes(int longestSide)
{
    /// <summary>The most lines that are measured, and the number of frequencies in a whole turn.</summary>
    private const int Period = 256;
    private const int Frequencies = Period / 2;
    private const int MinLines = 48;

    /// <summary>About so many pixels of a line are read: to measure the stripes, and to remove them.</summary>
    private const int PixelsToMeasure = 96;
    private const int PixelsToRemove = 512;

    /// <summary>Stripes are believed at this many times the power that the scene and other noise could have.</summary>
    private const float Margin = 4;

    /// <summary>Of the filter that finds the offsets, in lines.</summary>
    private const int Radius = 48;

    private static readonly float[] Cosines = Table.Of(Period, step => (float)double.CosPi(2.0 * step / Period));

    private readonly float[] steps = new float[longestSide];
    private readonly float[] offsets = new float[longestSide];

    /// <summary>|H|² along the axis, at frequencies 1 to <see cref="Frequencies"/>.</summary>
    private readonly float[] passed = new float[Frequencies];
    private readonly float[] powers = new float[Frequencies];

    /// <summary>The deviation of the offsets, or zero if there is no sign of any. White is 1.</summary>
    /// <param name="lines">The rows or the columns.</param>
    /// <param name="psf">The blur.</param>
    /// <param name="noise">The deviation of the plane's other noise.</param>
    public float Measure(in Lines lines, SampledPsf psf, float noise)
    {
        var count = Math.Min(lines.Count - 1, Period);
        if (count < MinLines || lines.Length < MinLines)
        {
            return 0;
        }

        var stride = Math.Max(lines.Length / PixelsToMeasure, 1);
        lines.MeanSteps((lines.Count - 1 - count) / 2, stride, steps.AsSpan(0, count));
        SetPassed(psf, lines.AreRows);
        SetPowers(steps.AsSpan(0, count));

        // The third of the frequencies that the PSF passes best bounds the scene in the third that it passes least.
        const int Third = Frequencies / 3;
        passed.AsSpan().Sort(powers.AsSpan());
        Span<float> scene = stackalloc float[Third];
        for (var index = 0; index < Third; index++)
        {
            scene[index] = powers[^(index + 1)] / passed[^(index + 1)];
        }

        var ofScene = Table.Median(scene) * passed[Third / 2];
        var ofNoise = noise * noise * stride / lines.Length;

        // A periodogram's median is ln 2 of its mean.
        var variance = Table.Median(powers.AsSpan(0, Third)) / MathF.Log(2);
        return variance > Margin * (ofScene + ofNoise) ? MathF.Sqrt(variance) : 0;
    }

    /// <summary>Subtracts Wiener's estimate of the offsets: variance · Dᵀ / P, applied to the steps.</summary>
    public void Remove(in Lines lines, SampledPsf psf, float deviation)
    {
        if (deviation == 0 || lines.Count < 2)
        {
            return;
        }

        var measured = steps.AsSpan(0, lines.Count - 1);
        lines.MeanSteps(first: 0, Math.Max(lines.Length / PixelsToRemove, 1), measured);
        SetPassed(psf, lines.AreRows);
        var variance = deviation * deviation;
        var ofScene = Math.Max(VectorAlgebra.Dot(measured, measured) / measured.Length - 2 * variance, variance / 10);
        Span<float> taps = stackalloc float[Radius];
        SetTaps(ofScene / VectorAlgebra.Mean(passed) / variance, taps);

        // Beyond the ends the lines are mirrored, which turns the steps' sign.
        for (var line = 0; line < lines.Count; line++)
        {
            offsets[line] = 0;
            for (var lag = 0; lag < Radius; lag++)
            {
                offsets[line] += taps[lag] * (Mirrored(measured, line - 1 - lag) - Mirrored(measured, line + lag));
            }
        }

        lines.Subtract(offsets);
    }

    private static float Mirrored(ReadOnlySpan<float> steps, int index)
    {
        if ((uint)index < steps.Length)
        {
            return steps[index];
        }

        var image = index < 0 ? -1 - index : 2 * steps.Length - 1 - index;
        return (uint)image < steps.Length ? -steps[image] : 0;
    }

    private static float Cosine(int step) => Cosines[step & (Period - 1)];

    private static float Laplacian(int frequency) => 2 - 2 * Cosine(frequency);

    /// <summary>The squared size of a sequence's DFT at one frequency.</summary>
    private static float Power(ReadOnlySpan<float> sequence, int frequency)
    {
        var real = 0f;
        var imaginary = 0f;
        for (var index = 0; index < sequence.Length; index++)
        {
            real += sequence[index] * Cosine(frequency * index);
            imaginary += sequence[index] * Cosine(frequency * index + Period / 4);
        }

        return real * real + imaginary * imaginary;
    }

    /// <summary>Along an axis, H is the spectrum of the PSF's own line sums.</summary>
    private void SetPassed(SampledPsf psf, bool ofRows)
    {
        var radius = Math.Min(ofRows ? psf.RadiusDown : psf.RadiusRight, Period) + 1;
        var radiusAlong = (ofRows ? psf.RadiusRight : psf.RadiusDown) + 1;
        Span<float> sums = stackalloc float[2 * radius + 1];
        for (var line = -radius; line <= radius; line++)
        {
            sums[line + radius] = psf.LineSum(line, isVertical: !ofRows, radiusAlong);
        }

        for (var frequency = 1; frequency <= Frequencies; frequency++)
        {
            passed[frequency - 1] = Power(sums, frequency) + 1e-12f;
        }
    }

    /// <summary>P / L, under Hann's window.</summary>
    private void SetPowers(Span<float> measured)
    {
        Hann.Taper(measured);
        for (var frequency = 1; frequency <= Frequencies; frequency++)
        {
            powers[frequency - 1] = Power(measured, frequency) / Laplacian(frequency);
        }
    }

    /// <summary>Half of an odd filter: g(lag) − g(lag + 1), with g the inverse DFT of variance / P.</summary>
    private void SetTaps(float edgesOverVariance, Span<float> taps)
    {
        for (var lag = 0; lag < taps.Length; lag++)
        {
            for (var frequency = 1; frequency <= Frequencies; frequency++)
            {
                var weight = (frequency == Frequencies ? 1f : 2f) / Period;
                var response = 1 / (edgesOverVariance * passed[frequency - 1] + Laplacian(frequency));
                taps[lag] += weight * response * (Cosine(frequency * lag) - Cosine(frequency * (lag + 1)));
            }
        }
    }
}
