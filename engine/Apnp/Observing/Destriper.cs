using Apnp.Kernels;
using Apnp.Misfits;
using Apnp.Noise;

namespace Apnp.Observing;

/// <summary>Finds and removes the <see cref="Stripes"/> of a loaded frame, plane by plane.</summary>
internal sealed class Destriper(int width, int height, int scale)
{
    private readonly Stripes stripes = new(Math.Max(width, height));

    /// <summary>The frame's noise model, with the stripes that the frame shows.</summary>
    public NoiseModel WithStripes(in LoadedFrame frame, Mask? mask, Psf psf)
    {
        var toBrightness = frame.IsGrey ? 1 : OpponentColour.Root3;
        var brightness = frame.Noise.Brightness with
        {
            RowStripes = Measure(frame, plane: 0, mask, psf, ofRows: true, toBrightness),
            ColumnStripes = Measure(frame, plane: 0, mask, psf, ofRows: false, toBrightness),
        };
        var chroma = frame.IsGrey
            ? brightness
            : frame.Noise.Chroma with
            {
                RowStripes = OfChroma(frame, mask, psf, ofRows: true),
                ColumnStripes = OfChroma(frame, mask, psf, ofRows: false),
            };
        return frame.Noise with { Brightness = brightness, Chroma = chroma };
    }

    /// <summary>Removes the stripes that the frame's noise model has, if any.</summary>
    public void Remove(in LoadedFrame frame, Mask? mask, Psf psf)
    {
        var sampled = new SampledPsf(psf, scale);
        for (var plane = 0; plane < frame.PlaneCount; plane++)
        {
            var noise = frame.NoiseOf(plane);
            stripes.Remove(new Lines(frame.Planes, plane, mask, areRows: true), sampled, noise.RowStripes / 255);
            stripes.Remove(new Lines(frame.Planes, plane, mask, areRows: false), sampled, noise.ColumnStripes / 255);
        }
    }

    private float OfChroma(in LoadedFrame frame, Mask? mask, Psf psf, bool ofRows) =>
        Math.Max(Measure(frame, plane: 1, mask, psf, ofRows), Measure(frame, plane: 2, mask, psf, ofRows));

    /// <summary>In grey levels, times a factor.</summary>
    private float Measure(in LoadedFrame frame, int plane, Mask? mask, Psf psf, bool ofRows, float factor = 1)
    {
        var lines = new Lines(frame.Planes, plane, mask, ofRows);
        var noise = frame.NoiseOf(plane).Deviation(PlaneNoise.MidGrey) / 255;
        return Math.Min(255 * factor * stripes.Measure(lines, new SampledPsf(psf, scale), noise), 255);
    }
}
