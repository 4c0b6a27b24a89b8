using Apnp.Model;

namespace Apnp.Decide;

/// <summary>
/// The noise of a shot: a slow mean of what its frames show. A codec leaves each frame other noise, and a solve that
/// followed it would make the picture pump.
/// </summary>
internal sealed class SteadyNoise
{
    /// <summary>The weight of each new frame.</summary>
    private const float Rate = 1f / 16;

    /// <summary>The most that the noise's variance grows from one frame to the next.</summary>
    private const float MaxGrowth = 0.08f;

    private NoiseModel? noise;
    private CameraTraits? traits;

    public void Forget() => (noise, traits) = (null, null);

    public NoiseModel With(NoiseModel measured)
    {
        var before = noise ?? measured;
        noise = measured with
        {
            Brightness = Mixed(before.Brightness, measured.Brightness),
            Chroma = Mixed(before.Chroma, measured.Chroma),
            Offset = float.Lerp(before.Offset, measured.Offset, Rate),
        };
        return noise.Value;
    }

    public CameraTraits With(CameraTraits measured)
    {
        var before = traits ?? measured;
        traits = new CameraTraits(
            float.Lerp(before.Curved, measured.Curved, Rate),
            float.Lerp(before.Inexact, measured.Inexact, Rate),
            float.Lerp(before.Sharp, measured.Sharp, Rate),
            float.Lerp(before.Shoulder, measured.Shoulder, Rate),
            float.Lerp(before.LogNoise, measured.LogNoise, Rate),
            float.Lerp(before.Graininess, measured.Graininess, Rate)
        );
        return traits.Value;
    }

    /// <summary>The mean of two noises' power spectra, as nearly as one model can give it.</summary>
    private static PlaneNoise Mixed(PlaneNoise before, PlaneNoise now)
    {
        static float Variance(PlaneNoise noise) => MathF.Pow(noise.Deviation(PlaneNoise.MidGrey), 2) + 1e-6f;

        var rate = Math.Min(Rate, MaxGrowth * Variance(before) / Variance(now));
        var (old, fresh) = ((1 - rate) * Variance(before), rate * Variance(now));
        var (oldSmoothed, freshSmoothed) = (old * before.CorrelatedShare, fresh * now.CorrelatedShare);
        var smoothed = oldSmoothed + freshSmoothed;
        return now with
        {
            Floor = Math.Min(MathF.Sqrt(float.Lerp(before.Floor * before.Floor, now.Floor * now.Floor, rate)), 255),
            Gain = Math.Min(float.Lerp(before.Gain, now.Gain, rate), 255),
            CorrelatedShare = Math.Min(smoothed / (old + fresh), 1),
            Correlation = Math.Min(
                float.Lerp(before.Correlation, now.Correlation, smoothed > 0 ? freshSmoothed / smoothed : 0),
                8
            ),
        };
    }
}
