using Apnp.Frames;
using Apnp.Kernels;
using Apnp.Kernels.Simd;

namespace Apnp.Noise;

/// <summary>
/// Estimates a frame's noise from the spectra of its quietest blocks. The PSF says what shape the signal has there, and
/// what is left over at each brightness is noise, white or smoothed.
/// </summary>
internal sealed class NoiseEstimator
{
    /// <summary>The gain in log-likelihood for each bin that smoothed noise must bring, to be believed.</summary>
    private const float Evidence = 0.04f;

    /// <summary>
    /// Texture leaves the white noise in place, so a fit with little white in it is seldom texture. It needs less evidence,
    /// since to miss smoothed noise makes a result worse than its input.
    /// </summary>
    private const float EvidenceIfPure = 0.008f;
    private const float PureShare = 0.72f;

    /// <summary>With fewer quiet blocks, a spectrum's shape is mostly chance.</summary>
    private const int LeastBlocksForASpectrum = 12;

    private const float LeastShareOfQuietPower = 0.9f;

    private static readonly float[] Correlations = [0.45f, 0.7f, 1.0f, 1.45f];

    private readonly Psf psf;
    private readonly int scale;
    private readonly Bands bands;
    private readonly QuietBlocks blocks;
    private readonly SpectrumFit fit;
    private readonly float[][] smoothedSpectra;

    public NoiseEstimator(Psf psf, int scale, SignalSpectrum spectrum)
    {
        this.psf = psf;
        this.scale = scale;
        bands = new Bands(spectrum);
        blocks = new QuietBlocks(bands);
        fit = new SpectrumFit(bands, blocks);
        smoothedSpectra = Array.ConvertAll(Correlations, correlation =>
        {
            var mean = spectrum.MeanPower(correlation);
            return Array.ConvertAll(bands.Smoothed(correlation), power => power / mean);
        });
    }

    /// <summary>
    /// Whether the last estimate was plain white noise, which a caption or a lamp cannot have swayed.
    /// </summary>
    public bool WasPlain { get; private set; }

    /// <summary>Measures a loaded frame, whose unknown pixels have a brightness of NaN.</summary>
    public NoiseModel Estimate(FramePlanes planes, bool isGrey)
    {
        float Allowance(int plane) => PsfAllowance.Of(planes.Observed(plane), planes.Layout.Width, psf, scale);

        WasPlain = true;
        blocks.Find(planes, isGrey, measuresChroma: false);
        var offset = blocks.Count == 0 ? 0 : blocks.Found[0].Brightness;
        var brightness = Allowing(Measure(planes.Observed(0), offset), Allowance(0));
        var model = new NoiseModel
        {
            Brightness = brightness,
            Chroma = brightness,
            Offset = 255 * offset,
            IsEstimate = true,
            IsGrey = isGrey,
        };
        if (isGrey)
        {
            return model;
        }

        blocks.Find(planes, isGrey, measuresChroma: true);
        var chroma = Allowing(Measure(planes.Observed(1), offset), (Allowance(1) + Allowance(2)) / 2);
        return model with { Brightness = brightness.Times(OpponentColour.Root3), Chroma = chroma };
    }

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

    /// <summary>Turns NaN, which samples far beyond white can lead to, into the limit.</summary>
    private static float AtMostWhite(float levels) => levels < 255 ? levels : 255;

    private PlaneNoise Allowing(PlaneNoise measured, float allowance)
    {
        WasPlain &= measured.IsWhite && measured.Gain == 0 && measured.Floor >= allowance;
        return measured.WithWhiteAtLeast(allowance);
    }

    private PlaneNoise Measure(ReadOnlySpan<float> plane, float offset)
    {
        if (blocks.Count == 0)
        {
            return FromDifferences(plane);
        }

        var whiteCost = fit.FitWhite();
        var leastCost = whiteCost;
        var showsSpectrum = blocks.Count >= LeastBlocksForASpectrum && !bands.IsNearlySharp;
        var best = Fitted(offset, correlation: 0);
        for (var index = 0; showsSpectrum && index < Correlations.Length; index++)
        {
            var cost = fit.FitSmoothed(smoothedSpectra[index]);
            var needed = fit.CorrelatedShare >= PureShare ? EvidenceIfPure : Evidence;
            if (cost < leastCost && cost < whiteCost - needed)
            {
                leastCost = cost;
                best = Fitted(offset, Correlations[index]);
            }
        }

        return best;
    }

    /// <summary>A tone's mean power in the bands that have least signal, which white noise cannot exceed.</summary>
    private float QuietPower(Tone tone)
    {
        var sum = 0f;
        foreach (var band in bands.Emptiest)
        {
            sum += VectorAlgebra.Mean(blocks.Powers.AsSpan(band * QuietBlocks.Capacity)[tone.Blocks]);
        }

        return sum / bands.Emptiest.Length;
    }

    private PlaneNoise Fitted(float offset, float correlation)
    {
        var tones = blocks.Found;
        Span<float> variances = stackalloc float[tones.Length];
        var leastPower = float.MaxValue;
        for (var index = 0; index < tones.Length; index++)
        {
            variances[index] = bands.IsNearlySharp ? QuietPower(tones[index]) : fit.Variance(tones[index]);
            leastPower = Math.Min(leastPower, QuietPower(tones[index]));
        }

        // Where signal reaches every band, the fit can give all of a busy tone's power to it, and leave no noise.
        foreach (ref var variance in variances)
        {
            variance = Math.Max(variance, LeastShareOfQuietPower * leastPower);
        }

        var curve = NoiseCurve.Fit(tones, variances, offset, bands.IsNearlySharp, blocks.AreOfChroma);
        return new PlaneNoise
        {
            Floor = AtMostWhite(255 * MathF.Sqrt(curve.FloorVariance)),
            Gain = AtMostWhite(255 * curve.Gain),
            CorrelatedShare = correlation == 0 ? 0 : fit.CorrelatedShare,
            Correlation = correlation,
        };
    }
}
