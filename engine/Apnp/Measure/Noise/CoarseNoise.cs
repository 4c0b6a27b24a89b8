using Apnp.Images;
using Apnp.Kernels;
using Apnp.Model;

namespace Apnp.Measure.Noise;

/// <summary>Raises an estimate that a frame's <see cref="Stopband"/> shows to be too low.</summary>
internal sealed class CoarseNoise(Psf psf, SignalSpectrum spectrum, Guards disabled)
{
    /// <summary>Noise shows best in the quietest windows, and a wrong PSF in all but those with a stray mark.</summary>
    private const float QuietFraction = 1f / 6;
    private const float UsualFraction = 0.9f;

    /// <summary>An estimate stands unless the stopband's level is this many times its own.</summary>
    private const float MinExcess = 1.4f;

    /// <summary>The stopband gives only the least excess. The true one is typically this many times that.</summary>
    private const float Shortfall = 1.7f;

    /// <summary>Noise is alike everywhere. Where the usual windows show this many times more, it is the PSF.</summary>
    private const float PsfExcess = 1.5f;

    /// <summary>apnp-fast's limit, in grey levels.</summary>
    private const float HighestLevel = 24;

    private readonly Stopband stopband = new(psf);
    private readonly SmoothedCover cover = new(spectrum);

    /// <summary>The model, with as much smoothed noise added as the frame shows it to lack.</summary>
    public NoiseModel Complete(NoiseModel model, in Frame frame, Periodograms periodograms, bool hasRegions)
    {
        // Strong noise clips a channel here and there, all over a light picture.
        var isClipped = !periodograms.Place(frame);
        if (isClipped && (model.IsGrey || !periodograms.Place(frame, takesClippedChannels: true)))
        {
            return model;
        }

        var hasMarks = hasRegions || isClipped;
        if (!model.IsGrey)
        {
            periodograms.Take(frame, ofChroma: true);
            model = model with
            {
                Chroma = Complete(model.Chroma, model.Offset, periodograms, hasMarks).Raised ?? model.Chroma,
            };

            // The few windows that holes leave may all be texture. Smoothed noise would show in the colour too.
            if (periodograms.AreManyInHoles && model.Chroma.IsWhite && model.Brightness.IsWhite)
            {
                return model;
            }
        }

        var toLuma = model.IsGrey ? 1 : 1 / OpponentColour.Root3;
        periodograms.Take(frame, ofChroma: false);
        var (luma, suspectsPsf) = Complete(model.Brightness.Times(toLuma), model.Offset, periodograms, hasMarks);
        if (luma is { } raised)
        {
            model = model with { Brightness = raised.Times(1 / toLuma), SuspectsPsf = suspectsPsf };
        }

        return model.IsGrey ? model with { Chroma = model.Brightness } : model;
    }

    private (PlaneNoise? Raised, bool SuspectsPsf) Complete(
        PlaneNoise estimate,
        float offset,
        Periodograms periodograms,
        bool hasMarks
    )
    {
        var rings = MinNoise(periodograms.MeanOfQuietest(QuietFraction), offset, out var aboveOffset);
        var noise = disabled.Allow(Guards.SmoothedCover) ? cover.Covering(estimate, aboveOffset, rings) : estimate;
        var quiet = Shown(noise, aboveOffset, rings);

        // What is left of a caption, or the rim of a clipped area, would pass for the sign of a wrong PSF.
        var usual = quiet;
        if (!hasMarks)
        {
            rings = MinNoise(periodograms.MeanOfQuietest(UsualFraction), offset, out aboveOffset);
            usual = Shown(noise, aboveOffset, rings);
        }

        var worst = usual.Factor > quiet.Factor ? usual : quiet;
        if (!(worst.Factor > MinExcess && disabled.Allow(Guards.CoarseNoise)))
        {
            return (noise == estimate ? null : noise, false);
        }

        var level = spectrum.Level(noise, worst.AboveOffset) * (1 + Shortfall * (worst.Factor - 1));
        var raised = Raised(noise, worst.AboveOffset, Math.Min(level, HighestLevel));
        return (raised, usual.Factor > PsfExcess * quiet.Factor);
    }

    private ReadOnlySpan<float> MinNoise(Periodogram periodogram, float offset, out float aboveOffset)
    {
        aboveOffset = 255 * periodogram.Brightness - offset;
        return stopband.MinNoise(periodogram.Power);
    }

    private Excess Shown(PlaneNoise noise, float aboveOffset, ReadOnlySpan<float> rings) =>
        new(spectrum.Excess(noise, noise.Deviation(aboveOffset), rings), aboveOffset);

    /// <summary>Of the smoothed noises that would bring it to a level, the one of least variance is added.</summary>
    private PlaneNoise Raised(PlaneNoise noise, float aboveOffset, float level)
    {
        var best = noise;
        var least = float.MaxValue;
        foreach (var correlation in SmoothedCover.Correlations)
        {
            var low = 0f;
            var high = 2 * level;
            for (var halving = 0; halving < 8; halving++)
            {
                var middle = (low + high) / 2;
                var tried = noise.PlusSmoothed(middle, correlation, aboveOffset);
                var isEnough = spectrum.Level(tried, aboveOffset) >= level;
                (low, high) = isEnough ? (low, middle) : (middle, high);
            }

            if (high < least)
            {
                least = high;
                best = noise.PlusSmoothed(high, correlation, aboveOffset);
            }
        }

        return best;
    }

    /// <param name="Factor">The least level that the stopband allows, over that of the estimate.</param>
    /// <param name="AboveOffset">The brightness at which it holds.</param>
    private readonly record struct Excess(float Factor, float AboveOffset);
}
