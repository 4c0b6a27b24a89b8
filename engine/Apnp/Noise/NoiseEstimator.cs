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

    /// <summary>What brightness needs if the colour's noise is white, and at least this share of its own.</summary>
    private const float EvidenceAgainstChroma = 0.1f;
    private const float LeastChromaShare = 0.5f;

    /// <summary>With fewer quiet blocks, a spectrum's shape is mostly chance.</summary>
    private const int LeastBlocksForASpectrum = 12;

    private const float LeastShareOfQuietPower = 0.9f;

    /// <summary>
    /// Texture can pass for smoothed noise, and under a nearly sharp PSF for white noise. Taking it out must not cost
    /// more than the blur did. So beyond the quietest tone's, smoothed noise is believed only up to the change that the
    /// PSF makes to the picture, and white noise up to this many times that.
    /// </summary>
    private const float MostChangesIfSharp = 3;

    /// <summary>Colour has at least this share of the brightness's noise, up to a level that apnp-fast can take.</summary>
    private const float HiddenShare = 0.75f;
    private const float MostHidden = 22;

    private static readonly float[] Correlations = [0.45f, 0.7f, 1.0f, 1.45f];

    private readonly Psf psf;
    private readonly int scale;
    private readonly SignalSpectrum spectrum;
    private readonly Bands bands;
    private readonly QuietBlocks blocks;
    private readonly SpectrumFit fit;
    private readonly float[][] smoothedSpectra;

    public NoiseEstimator(Psf psf, int scale, SignalSpectrum spectrum)
    {
        this.psf = psf;
        this.scale = scale;
        this.spectrum = spectrum;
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
        float Change(int plane) => PsfAllowance.Change(planes.Observed(plane), planes.Layout.Width, psf, scale);

        WasPlain = true;
        blocks.Find(planes, isGrey, measuresChroma: false);
        var offset = blocks.Count == 0 ? 0 : blocks.Found[0].Brightness;
        var lumaChange = Change(0);
        var ofLuma = Measure(planes.Observed(0), offset, lumaChange);
        var model = new NoiseModel
        {
            Offset = 255 * offset,
            IsEstimate = true,
            IsGrey = isGrey,
        };
        if (isGrey)
        {
            var grey = Allowing(ofLuma.Best, lumaChange);
            return model with { Brightness = grey, Chroma = grey };
        }

        blocks.Find(planes, isGrey, measuresChroma: true);
        var chromaChange = (Change(1) + Change(2)) / 2;
        var chroma = Measure(planes.Observed(1), offset, chromaChange).Best;
        var luma = IsTexture(ofLuma, chroma) ? ofLuma.White : ofLuma.Best;
        return model with
        {
            Brightness = Allowing(luma, lumaChange).Times(OpponentColour.Root3),
            Chroma = Allowing(WithHiddenPart(chroma, luma.Times(OpponentColour.Root3)), chromaChange),
        };
    }

    /// <summary>
    /// A camera smooths the noise of colour at least as much as that of brightness. So where the colour has kept its
    /// white noise, a faint sign of smoothing in the brightness is the scene's.
    /// </summary>
    private static bool IsTexture(Measured luma, PlaneNoise chroma) =>
        chroma.IsWhite
        && chroma.Floor > LeastChromaShare * OpponentColour.Root3 * luma.White.Floor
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

    /// <summary>Turns NaN, which samples far beyond white can lead to, into the limit.</summary>
    private static float AtMostWhite(float levels) => levels < 255 ? levels : 255;

    /// <summary>
    /// JPEG and video keep colour at half the resolution. Its fine noise is then gone, and the coarse noise that is left
    /// cannot be told from the scene. It is taken to be nearly as strong as that of the brightness.
    /// </summary>
    private PlaneNoise WithHiddenPart(PlaneNoise chroma, PlaneNoise brightness)
    {
        float Level(PlaneNoise noise) => spectrum.Level(noise, PlaneNoise.MidGrey);

        var least = Math.Min(HiddenShare * Level(brightness), MostHidden);
        var missing = least * least - MathF.Pow(Level(chroma), 2);
        return missing > 0 ? chroma.PlusWhite(MathF.Sqrt(missing)) : chroma;
    }

    private PlaneNoise Allowing(PlaneNoise measured, float change)
    {
        var allowance = PsfAllowance.For(change);
        WasPlain &= measured.IsWhite && measured.Gain == 0 && measured.Floor >= allowance;
        return measured.WithWhiteAtLeast(allowance);
    }

    private Measured Measure(ReadOnlySpan<float> plane, float offset, float change)
    {
        if (blocks.Count == 0)
        {
            var rough = FromDifferences(plane);
            return new Measured(rough, rough, Lead: 0);
        }

        var whiteCost = fit.FitWhite();
        var leastCost = whiteCost;
        var showsSpectrum = blocks.Count >= LeastBlocksForASpectrum && !bands.IsNearlySharp;
        var white = Fitted(offset, change, correlation: 0);
        var best = white;
        for (var index = 0; showsSpectrum && index < Correlations.Length; index++)
        {
            var cost = fit.FitSmoothed(smoothedSpectra[index]);
            var needed = fit.CorrelatedShare >= PureShare ? EvidenceIfPure : Evidence;
            if (cost < leastCost && cost < whiteCost - needed)
            {
                leastCost = cost;
                best = Fitted(offset, change, Correlations[index]);
            }
        }

        return new Measured(white, best, whiteCost - leastCost);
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

    private PlaneNoise Fitted(float offset, float change, float correlation)
    {
        var tones = blocks.Found;
        Span<float> variances = stackalloc float[tones.Length];
        var leastPower = float.MaxValue;
        for (var index = 0; index < tones.Length; index++)
        {
            variances[index] = fit.Variance(tones[index]);
            leastPower = Math.Min(leastPower, QuietPower(tones[index]));
        }

        // Where signal reaches every band, the fit can give all of a busy tone's power to it, and leave no noise.
        leastPower *= bands.IsNearlySharp ? 1 : LeastShareOfQuietPower;
        foreach (ref var variance in variances)
        {
            variance = Math.Max(variance, leastPower);
        }

        var curve = NoiseCurve.Fit(tones, variances, offset, bands.IsNearlySharp, blocks.AreOfChroma);
        if (correlation > 0 || bands.IsNearlySharp)
        {
            var most = correlation > 0 ? change : MostChangesIfSharp * change;
            curve = curve.AtMost(most * most, tones[^1].Brightness - offset, Extremes.Of(variances).Least);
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
    /// <param name="Best">That of smoothed noise if it is believed, and otherwise the same.</param>
    /// <param name="Lead">By how much the best is the likelier, for each bin.</param>
    private readonly record struct Measured(PlaneNoise White, PlaneNoise Best, float Lead);
}
