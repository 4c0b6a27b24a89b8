using System.Runtime.CompilerServices;
using Apnp.Images;
using Apnp.Measure.Counts;

namespace Apnp.Decide;

/// <summary>Decides whether a picture holds an instrument's linear counts, or is a photograph.</summary>
internal static class LinearCounts
{
    /// <summary>
    /// A photograph's light would seldom cover less of its frame than this at its typical brightness, and a night scene
    /// in colour seldom less than the second.
    /// </summary>
    private const double MinGreyCoverage = 0.3;
    private const double MinColourCoverage = 0.1;

    /// <summary>Photons make the bright parts' variance at least this many times the dark parts'.</summary>
    private const double MinVarianceRatio = 3;

    /// <summary>
    /// Stars stand so many times above the bright parts of their frame, and under a tone curve nothing does. Less is
    /// enough in a format that is made for instruments.
    /// </summary>
    private const double MinPeak = 4;
    private const double MinPeakInInstrumentsFile = 1.8;

    /// <summary>Fewer blocks than this tell nothing of the noise.</summary>
    private const int MinBlocks = 16;

    /// <summary>Whether the options leave the choice open, and name nothing that only the loop has.</summary>
    public static bool AreConsidered(PlanOptions options) =>
        options is { Method: null or Method.Auto, Scale: 1, LinearLight: false, EightBit: false }
        && options is { ModelPath: null, Denoiser: null, Lambda: null, Iterations: null };

    /// <summary>
    /// Whether the samples are finer than 8 bits, and show a dark field, points or the noise of photons.
    /// </summary>
    public static bool AreIn(ChannelView channel, BlockSurvey survey, PhotonNoise noise, bool isFromInstrument)
    {
        if (survey.Blocks.Count < MinBlocks || CameFromBytes(survey.Samples, channel.IsIntegral ? 1f / 257 : 255))
        {
            return false;
        }

        var isGrey = channel.Pages.Colours == 1 || isFromInstrument;
        var (coverage, peak) = LightOf(survey, noise);
        var brightParts = survey.Level(0.98) - noise.Darkest + 2 * Math.Sqrt(noise.Variance);
        return coverage < (isGrey ? MinGreyCoverage : MinColourCoverage)
            || (isGrey && peak > (isFromInstrument ? MinPeakInInstrumentsFile : MinPeak) * brightParts)
            || (isGrey && noise.VarianceAt(survey.Level(0.98)) > MinVarianceRatio * noise.Variance);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool CameFromBytes(ReadOnlySpan<float> samples, float toLevels)
    {
        foreach (var sample in samples)
        {
            var level = sample * toLevels;
            if (Math.Abs(level - MathF.Round(level)) > 1e-3f || level is < 0 or > 255.5f)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Of the light that stands clear of the darkest level's noise: (Σ y)² / (N Σ y²), and the greatest y.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Coverage, double Peak) LightOf(BlockSurvey survey, PhotonNoise noise)
    {
        var ground = noise.Darkest + 2 * Math.Sqrt(noise.Variance);
        var (sum, squares, peak) = (0.0, 0.0, 0.0);
        foreach (var sample in survey.Samples)
        {
            var light = Math.Max(sample - ground, 0);
            sum += light;
            squares += light * light;
            peak = Math.Max(peak, light);
        }

        // A frame of nothing but noise is no dark field.
        return peak * peak > 25 * noise.Variance ? (sum * sum / squares / survey.Samples.Length, peak) : (1, 0);
    }
}
