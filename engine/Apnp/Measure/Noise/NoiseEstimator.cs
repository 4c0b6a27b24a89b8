using Apnp.Images;
using Apnp.Kernels;
using Apnp.Kernels.Simd;
using Apnp.Model;

namespace Apnp.Measure.Noise;

/// <summary>What a frame's quiet blocks show of its noise.</summary>
/// <param name="Luma">The noise of the brightness plane.</param>
/// <param name="Chroma">The noise of the opponent planes, or null for a grey frame.</param>
/// <param name="Offset">The darkest blocks' brightness, in grey levels.</param>
/// <param name="LumaChange">The <see cref="BlurChange"/> of the brightness.</param>
/// <param name="ChromaChange">The mean <see cref="BlurChange"/> of the opponent planes.</param>
internal readonly record struct MeasuredNoise(
    PlaneNoise Luma,
    PlaneNoise? Chroma,
    float Offset,
    float LumaChange,
    float ChromaChange
);

/// <summary>
/// Estimates a frame's noise from the spectra of its quietest blocks. The PSF says what shape the signal has there, and
/// what is left over at each brightness is noise, white or smoothed.
/// </summary>
internal sealed class NoiseEstimator
{
    /// <summary>The gain in log-likelihood for each bin that smoothed noise must bring, to be believed.</summary>
    private const float Evidence = 0.04f;

    /// <summary>
    /// Texture leaves the white noise in place, so a fit with little white in it is seldom texture. Such a fit needs
    /// less evidence, since to miss smoothed noise makes a result worse than its input.
    /// </summary>
    private const float EvidenceIfPure = 0.008f;
    private const float PureFraction = 0.72f;

    /// <summary>Log-likelihood gain for each bin that smoothed noise needs in the brightness, if chroma's noise is
    /// white and at least a fraction of the brightness's.</summary>
    private const float EvidenceAgainstChroma = 0.1f;
    private const float MinChromaFraction = 0.5f;

    /// <summary>With fewer quiet blocks, a spectrum's shape is mostly chance.</summary>
    private const int MinBlocksForASpectrum = 12;

    private const float MinFractionOfQuietPower = 0.9f;

    /// <summary>
    /// Texture can pass for smoothed noise, and under a nearly sharp PSF for white noise. Taking it out must not cost
    /// more than the blur did. So beyond the quietest intensity bin's, smoothed noise is believed only up to the change
    /// that the PSF makes to the picture, and white noise up to this many times that.
    /// </summary>
    private const float MaxChangesIfSharp = 3;

    private static readonly float[] Correlations = [0.45f, 0.7f, 1.0f, 1.45f];

    private readonly Psf psf;
    private readonly int scale;
    private readonly Guards disabled;
    private readonly Bands bands;
    private readonly QuietBlocks blocks;
    private readonly SpectrumFit fit;
    private readonly float[][] smoothedSpectra;

    public NoiseEstimator(Psf psf, int scale, SignalSpectrum spectrum, Guards disabled)
    {
        this.psf = psf;
        this.scale = scale;
        this.disabled = disabled;
        bands = new Bands(spectrum);
        blocks = new QuietBlocks(bands);
        fit = new SpectrumFit(bands, blocks);
        smoothedSpectra = Array.ConvertAll(Correlations, correlation =>
        {
            var mean = spectrum.MeanPower(correlation);
            return Array.ConvertAll(bands.Smoothed(correlation), power => power / mean);
        });
    }

    /// <summary>Measures a frame, without the blocks that have holes.</summary>
    public MeasuredNoise Measure(in Frame frame, CancellationToken cancellation)
    {
        blocks.Find(frame, measuresChroma: false);
        var offset = blocks.Count == 0 ? 0 : blocks.Found[0].Brightness;
        var lumaChange = BlurChange.Of(frame, 0, psf, scale);
        var luma = Fit(frame.Luma.Values, offset, lumaChange);

        // Only detail that the blur leaves can pass for noise. Twice the bound allows for noise that is a little
        // smoothed.
        var bound = scale > 1 || bands.IsNearlySharp ? 2 * Repeats.MaxNoise(frame) : float.PositiveInfinity;
        if (frame.IsGrey)
        {
            return new MeasuredNoise(Within(luma.Best, bound), Chroma: null, 255 * offset, lumaChange, ChromaChange: 0);
        }

        cancellation.ThrowIfCancellationRequested();
        blocks.Find(frame, measuresChroma: true);
        var chromaChange = (BlurChange.Of(frame, 1, psf, scale) + BlurChange.Of(frame, 2, psf, scale)) / 2;
        var chroma = Fit(frame.RedBlue.Values, offset, chromaChange).Best;
        var believed = IsTexture(luma, chroma) ? luma.White : luma.Best;
        believed = Within(believed, bound / OpponentColour.Root3);
        return new MeasuredNoise(believed, Within(chroma, bound), 255 * offset, lumaChange, chromaChange);
    }

    /// <summary>
    /// A camera smooths the noise of colour at least as much as that of brightness. So where the colour has kept its
    /// white noise, a faint sign of smoothing in the brightness is the scene's.
    /// </summary>
    private static bool IsTexture(Fits luma, PlaneNoise chroma) =>
        chroma.IsWhite
        && chroma.Floor > MinChromaFraction * OpponentColour.Root3 * luma.White.Floor
        && luma.Lead < EvidenceAgainstChroma;

    /// <summary>
    /// For a picture that has no whole block: from the mean size of second differences, as of white noise.
    /// </summary>
    private static PlaneNoise FromDifferences(ReadOnlySpan<float> plane)
    {
        const float Most = 25; // detail counts as noise here, so more is not believed
        var sum = 0f;
        for (var index = 2; index < plane.Length; index++)
        {
            var difference = Math.Abs(plane[index] - 2 * plane[index - 1] + plane[index - 2]);
            sum += float.IsFinite(difference) ? difference : 0;
        }

        return new PlaneNoise { Floor = Math.Min(255 * sum / plane.Length * MathF.Sqrt(MathF.PI / 12), Most) };
    }

    /// <summary>
    /// White noise of the bound's deviation, in place of noise whose white part exceeds it everywhere.
    /// </summary>
    private static PlaneNoise Within(PlaneNoise noise, float bound) =>
        noise.Floor * MathF.Sqrt(1 - noise.CorrelatedShare) > bound ? new PlaneNoise { Floor = bound } : noise;

    /// <summary>Turns NaN, which samples far beyond white can lead to, into the limit.</summary>
    private static float AtMostWhite(float levels) => levels < 255 ? levels : 255;

    private Fits Fit(ReadOnlySpan<float> plane, float offset, float change)
    {
        if (blocks.Count == 0)
        {
            var rough = FromDifferences(plane);
            return new Fits(rough, rough, Lead: 0);
        }

        var whiteCost = fit.FitWhite();
        var minCost = whiteCost;
        var showsSpectrum = blocks.Count >= MinBlocksForASpectrum && !bands.IsNearlySharp;
        var white = Fitted(offset, change, correlation: 0);
        var best = white;
        for (var index = 0; showsSpectrum && index < Correlations.Length; index++)
        {
            var cost = fit.FitSmoothed(smoothedSpectra[index]);
            var needed = fit.CorrelatedShare >= PureFraction ? EvidenceIfPure : Evidence;
            if (cost < minCost && cost < whiteCost - needed)
            {
                minCost = cost;
                best = Fitted(offset, change, Correlations[index]);
            }
        }

        return new Fits(white, best, whiteCost - minCost);
    }

    /// <summary>
    /// An intensity bin's mean power in the bands that have least signal, which white noise cannot exceed.
    /// </summary>
    private float QuietPower(IntensityBin bin)
    {
        var sum = 0f;
        foreach (var band in bands.Emptiest)
        {
            sum += VectorAlgebra.Mean(blocks.Powers.AsSpan(band * QuietBlocks.Capacity)[bin.Blocks]);
        }

        return sum / bands.Emptiest.Length;
    }

    private PlaneNoise Fitted(float offset, float change, float correlation)
    {
        var bins = blocks.Found;
        Span<float> variances = stackalloc float[bins.Length];
        var minPower = float.MaxValue;
        for (var index = 0; index < bins.Length; index++)
        {
            variances[index] = fit.Variance(bins[index]);
            minPower = Math.Min(minPower, QuietPower(bins[index]));
        }

        // Where signal reaches every band, the fit can give all of a busy intensity bin's power to it, and leave no
        // noise.
        minPower *= bands.IsNearlySharp ? 1 : MinFractionOfQuietPower;
        foreach (ref var variance in variances)
        {
            variance = disabled.Allow(Guards.QuietFloor) ? Math.Max(variance, minPower) : variance;
        }

        var curve = NoiseCurve.Fit(bins, variances, offset, bands.IsNearlySharp);
        if (correlation > 0 || bands.IsNearlySharp)
        {
            var most = correlation > 0 ? change : MaxChangesIfSharp * change;
            curve = curve.AtMost(most * most, bins[^1].Brightness - offset, Extremes.Of(variances).Min);
        }

        return new PlaneNoise
        {
            Floor = AtMostWhite(255 * MathF.Sqrt(curve.FloorVariance)),
            Gain = AtMostWhite(255 * curve.Gain),
            CorrelatedShare = correlation == 0 ? 0 : fit.CorrelatedShare,
            Correlation = correlation,
        };
    }

    /// <param name="White">The fit of white noise.</param>
    /// <param name="Best">The fit of smoothed noise if that is believed, and otherwise the white one.</param>
    /// <param name="Lead">By how much the best is the likelier, for each bin.</param>
    private readonly record struct Fits(PlaneNoise White, PlaneNoise Best, float Lead);
}
