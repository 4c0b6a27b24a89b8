using Apnp.Images;
using Apnp.Measure.Counts;
using Apnp.Model;

namespace Apnp.Decide;

/// <summary>Turns what was measured and stated of a channel into the units in which it is solved.</summary>
internal static class CountsScales
{
    /// <summary>
    /// Deviations by which x may sink under the darkest level, or noise would bias the result upwards.
    /// </summary>
    private const double NoiseLift = 2;

    /// <summary>
    /// No noise is taken to be weaker than this fraction of the range, which floats could not resolve.
    /// </summary>
    private const double MinNoise = 1e-5;

    public static CountsScale For(
        ChannelView channel,
        BlockSurvey survey,
        PhotonNoise measured,
        Detector stated,
        PsfVolume psf
    )
    {
        var darkest = measured.Darkest;
        var gain = stated.Gain ?? measured.Gain;
        var variance = stated is { Offset: { } offset, ReadNoise: { } noise }
            ? (double)noise * noise + gain * Math.Max(darkest - offset, 0)
            : measured.Variance;

        // The training never met less noise than one photon's.
        var range = Math.Max(survey.Level(1) - darkest, MinNoise * Math.Abs(darkest));
        var sigma = Math.Max(Math.Sqrt(variance), Math.Max(gain, MinNoise * range));
        sigma = sigma > 1e-35 ? sigma : 1;

        // Haze is light, so there cannot be more of it than the photons that the noise shows.
        var haze = Math.Min(2 * Darkness.Haze(channel, survey, psf), sigma * sigma / gain);
        var shortfall = haze + 2 * Darkness.DarkDetail(survey, darkest, sigma);
        return new CountsScale(
            (float)darkest,
            (float)sigma,
            Lift: (float)(NoiseLift + shortfall / sigma),
            (float)(gain / sigma),
            stated.ReadNoise is null ? (float)measured.Graininess : 0,
            Darkness.Ceiling(survey, darkest, sigma)
        );
    }

    /// <summary>A noise model's white part, from a scale on which white is 255 to the samples' own.</summary>
    public static Detector AsDetector(NoiseModel noise, float white) =>
        new()
        {
            Gain = noise.Brightness.Gain * white / 255,
            Offset = noise.Offset * white / 255,
            ReadNoise = noise.Brightness.Floor * white / 255,
        };

    /// <summary>The reverse, for a report.</summary>
    public static NoiseModel AsNoiseModel(Detector detector, float white, bool isEstimate)
    {
        float Levels(float? counts) => Math.Min(255 * (counts ?? 0) / white, 255);

        var noise = new PlaneNoise { Floor = Levels(detector.ReadNoise), Gain = Levels(detector.Gain) };
        return new NoiseModel
        {
            Brightness = noise,
            Chroma = noise,
            Offset = Math.Clamp(255 * (detector.Offset ?? 0) / white, float.MinValue, float.MaxValue),
            IsEstimate = isEstimate,
            IsGrey = true,
        };
    }
}
