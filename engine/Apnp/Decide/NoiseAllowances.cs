using Apnp.Kernels;
using Apnp.Measure.Noise;
using Apnp.Model;

namespace Apnp.Decide;

/// <summary>Adds to a frame's measured noise what else a solve must not magnify.</summary>
internal static class NoiseAllowances
{
    /// <summary>A PSF is taken to be wrong by this fraction of what it does to the picture, up to a level.</summary>
    private const float PsfError = 0.12f;
    private const float MaxPsfAllowance = 2;

    /// <summary>
    /// Chroma has at least this fraction of the brightness's noise, up to a level that apnp-fast can take.
    /// </summary>
    private const float HiddenFraction = 0.75f;
    private const float MaxHidden = 22;

    /// <summary>
    /// Compression smooths colour detail along with colour noise. What it has removed counts as white noise, of this
    /// many times the smoothed noise's deviation.
    /// </summary>
    private const float ChromaLoss = 1.5f;

    /// <summary>
    /// In grey levels. It was set on H.264 pans over the tuning pictures, at rate factors from 18 to 28.
    /// </summary>
    private const float CodecError = 2.3f;

    /// <summary>The white noise up to which a frame is taken to be a codec's, and that from which it is not.</summary>
    private const float CodecsNoise = 1.4f;
    private const float CamerasNoise = 1.8f;

    /// <summary>
    /// A measurement as a model, with the allowances for an inexact PSF and for noise that chroma hides.
    /// </summary>
    public static NoiseModel Model(in MeasuredNoise measured, SignalSpectrum spectrum, Guards disabled)
    {
        PlaneNoise ForPsf(PlaneNoise noise, float change) =>
            disabled.Allow(Guards.PsfAllowance)
                ? noise.WithWhiteAtLeast(Math.Min(255 * PsfError * change, MaxPsfAllowance))
                : noise;

        var luma = ForPsf(measured.Luma, measured.LumaChange);
        var model = new NoiseModel
        {
            Brightness = luma,
            Chroma = luma,
            Offset = measured.Offset,
            IsEstimate = true,
            IsGrey = measured.Chroma is null,
        };
        if (measured.Chroma is not { } chroma)
        {
            return model;
        }

        if (disabled.Allow(Guards.HiddenChroma))
        {
            chroma = WithHiddenPart(chroma, measured.Luma.Times(OpponentColour.Root3), spectrum);
        }

        return model with
        {
            Brightness = luma.Times(OpponentColour.Root3),
            Chroma = ForPsf(chroma, measured.ChromaChange),
        };
    }

    /// <summary>Adds a <see cref="Compression"/>'s noise to an estimate.</summary>
    public static NoiseModel ForCompression(NoiseModel estimate, float added, Guards disabled)
    {
        if (added == 0 || !disabled.Allow(Guards.Compression))
        {
            return estimate;
        }

        // It is the mean of three channels that is rounded. Their sum over √3 is what a colour picture's level is of.
        var ofBrightness = added * MathF.Sqrt(estimate.IsGrey ? 1 : 3);
        var smoothedChroma = estimate.Chroma.Floor * MathF.Sqrt(estimate.Chroma.CorrelatedShare);
        return estimate with
        {
            Brightness = estimate.Brightness.PlusWhite(ofBrightness),
            Chroma = estimate.Chroma.PlusWhite(float.Hypot(added, ChromaLoss * smoothedChroma)),
        };
    }

    /// <summary>
    /// A video codec empties the frequencies in which noise is measured, and smooths the seams that would give it away.
    /// So a frame of video that shows less noise than a camera leaves is taken to have a usual bit rate's error.
    /// </summary>
    public static NoiseModel ForCodec(NoiseModel estimate, Guards disabled)
    {
        var white =
            estimate.Brightness.Deviation(PlaneNoise.MidGrey) * MathF.Sqrt(1 - estimate.Brightness.CorrelatedShare);
        var error = CodecError * Math.Clamp((CamerasNoise - white) / (CamerasNoise - CodecsNoise), 0, 1);
        return !disabled.Allow(Guards.Compression)
            ? estimate
            : estimate with
            {
                Brightness = estimate.Brightness.WithWhiteAtLeast(error * MathF.Sqrt(estimate.IsGrey ? 1 : 3)),
                Chroma = estimate.Chroma.WithWhiteAtLeast(error),
            };
    }

    /// <summary>Allows for the error of a PSF that was estimated.</summary>
    public static NoiseModel ForDoubt(NoiseModel noise, PsfEstimate? estimate, Guards disabled) =>
        estimate is not null && disabled.Allow(Guards.Doubt) ? estimate.AllowForDoubt(noise) : noise;

    /// <summary>
    /// JPEG and video keep colour at half the resolution. Its fine noise is then gone, and the coarse noise that is
    /// left cannot be told from the scene. It is taken to be nearly as strong as that of the brightness.
    /// </summary>
    private static PlaneNoise WithHiddenPart(PlaneNoise chroma, PlaneNoise brightness, SignalSpectrum spectrum)
    {
        float Level(PlaneNoise noise) => spectrum.Level(noise, PlaneNoise.MidGrey);

        var least = Math.Min(HiddenFraction * Level(brightness), MaxHidden);
        var missing = least * least - MathF.Pow(Level(chroma), 2);
        return missing > 0 ? chroma.PlusWhite(MathF.Sqrt(missing)) : chroma;
    }
}
