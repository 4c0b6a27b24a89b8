using Apnp.Frames;
using Apnp.Kernels;
using Apnp.Misfits;

namespace Apnp.Observing;

/// <summary>Turns a loaded frame and its noise model into what the solver reads.</summary>
internal static class Observer
{
    public static Observation Observe(in LoadedFrame frame, Mask? mask, Blur blur, PlanOptions options)
    {
        var light = Light.Of(frame);
        var (luma, chroma) = Levels(frame, light, blur);
        var planes = frame.IsGrey ? ColourPlanes.Grey : ColourPlanes.Opponent;
        if (!frame.IsGrey && blur.Aligned.Channels.Count > 0)
        {
            // A channel has a third of the variance of √3 times the mean, and a third of each opponent plane's.
            var level = MathF.Sqrt(luma.Level * luma.Level + 2 * chroma.Level * chroma.Level / 3);
            planes = ColourPlanes.Rgb;
            luma = chroma = luma with { Level = level };
        }

        // Samples above white show that nothing was clipped at it.
        var brightest = Extremes.Of(frame.Planes.Observed(0)).Greatest;
        var isClipped = options.TreatsClippedAsUnknown && Math.Abs(brightest - 1) < SampleCoding.HalfLevel;
        return new Observation(blur.Aligned, planes, luma, chroma)
        {
            Ceiling = isClipped ? 1 - SampleCoding.HalfLevel : float.PositiveInfinity,
            Mask = mask,
            IsDarkField = light.IsDarkField,
            StepLimit = options.MostBorderSteps,
            Exposure = light.Exposure(Math.Max(luma.Level, chroma.Level)),
        };
    }

    /// <summary>The noise to solve a frame's brightness and its chroma for.</summary>
    public static (PlaneLevel Luma, PlaneLevel Chroma) Levels(in LoadedFrame frame, Light light, Blur blur) =>
        (Level(frame.NoiseOf(0), light, blur), Level(frame.NoiseOf(1), light, blur));

    /// <summary>The levels as a caller states them.</summary>
    public static NoiseLevel AsNoiseLevel(float luma, float chroma, ColourPlanes planes)
    {
        var level = planes == ColourPlanes.Opponent ? luma * OpponentColour.Root3 : luma;
        return new NoiseLevel(Math.Min(level, 255), Math.Min(chroma, 255));
    }

    private static PlaneLevel Level(PlaneNoise noise, Light light, Blur blur)
    {
        var deviation = noise.Deviation(light.Typical);
        if (noise.IsWhite)
        {
            return PlaneLevel.White(deviation);
        }

        var (level, power) = blur.Spectrum.Whiten(noise, deviation);
        return new PlaneLevel(level, power);
    }
}
