using Apnp.Images;
using Apnp.Kernels;
using Apnp.Model;

namespace Apnp.Measure.Noise;

/// <summary>
/// Reshapes smoothed noise to cover a frame's <see cref="Stopband"/>, and notices a PSF that is too large.
/// </summary>
internal sealed class StopbandCheck(Psf psf, SignalSpectrum spectrum, Guards disabled)
{
    /// <summary>Noise shows best in the quietest windows, and a wrong PSF in all but those with a stray mark.</summary>
    private const float QuietFraction = 1f / 6;
    private const float UsualFraction = 0.9f;

    /// <summary>The PSF is not suspected unless the stopband's level is this many times the estimate's.</summary>
    private const float MinExcess = 1.4f;

    /// <summary>Noise is alike everywhere. Where the usual windows show this many times more, it is the PSF.</summary>
    private const float PsfExcess = 1.5f;

    private readonly Stopband stopband = new(psf);
    private readonly SmoothedCover cover = new(spectrum);

    /// <summary>
    /// The model with its smoothed noise reshaped, and with <see cref="NoiseModel.SuspectsPsf"/> set.
    /// </summary>
    public NoiseModel Complete(NoiseModel model, in Frame frame, Periodograms periodograms, bool hasRegions)
    {
        // Strong noise clips a channel here and there, all over a light picture.
        var isClipped = !periodograms.Place(frame);
        if (isClipped && (model.IsGrey || !periodograms.Place(frame, takesClippedChannels: true)))
        {
            return model;
        }

        if (!model.IsGrey)
        {
            periodograms.Take(frame, ofChroma: true);
            model = model with { Chroma = Covering(model.Chroma, model.Offset, periodograms) };

            // The few windows that holes leave may all be texture. Smoothed noise would show in the colour too.
            if (periodograms.AreManyInHoles && model.Chroma.IsWhite && model.Brightness.IsWhite)
            {
                return model;
            }
        }

        var toLuma = model.IsGrey ? 1 : 1 / OpponentColour.Root3;
        periodograms.Take(frame, ofChroma: false);
        var measured = model.Brightness.Times(toLuma);
        var luma = Covering(measured, model.Offset, periodograms);
        model = model with
        {
            Brightness = luma == measured ? model.Brightness : luma.Times(1 / toLuma),

            // What is left of a caption, or the rim of a clipped area, would pass for the sign of a wrong PSF.
            SuspectsPsf = !hasRegions && !isClipped && HasErasedDetail(luma, model.Offset, periodograms),
        };
        return model.IsGrey ? model with { Chroma = model.Brightness } : model;
    }

    private PlaneNoise Covering(PlaneNoise noise, float offset, Periodograms periodograms)
    {
        var quiet = periodograms.MeanOfQuietest(QuietFraction);
        return disabled.Allow(Guards.SmoothedCover)
            ? cover.Covering(noise, 255 * quiet.Brightness - offset, stopband.MinNoise(quiet.Power))
            : noise;
    }

    private bool HasErasedDetail(PlaneNoise noise, float offset, Periodograms periodograms)
    {
        float Excess(float fraction)
        {
            var (power, brightness) = periodograms.MeanOfQuietest(fraction);
            return spectrum.Excess(noise, noise.Deviation(255 * brightness - offset), stopband.MinNoise(power));
        }

        var usual = Excess(UsualFraction);
        return usual > MinExcess && usual > PsfExcess * Excess(QuietFraction);
    }
}
