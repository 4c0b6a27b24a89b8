using Apnp.Images;
using Apnp.Kernels;
using Apnp.Model;

namespace Apnp.Measure.Noise;

/// <summary>Finds and removes the <see cref="Stripes"/> of a frame, plane by plane.</summary>
internal sealed class Destriper(int width, int height, int scale)
{
    private readonly Stripes stripes = new(Math.Max(width, height));

    /// <summary>A frame's noise model, with the stripes that the frame shows.</summary>
    public NoiseModel WithStripes(Frame frame, NoiseModel noise, Psf psf)
    {
        float Measure(int plane, bool ofRows, float factor = 1)
        {
            var other = noise.OfPlane(plane, frame.IsGrey).Deviation(PlaneNoise.MidGrey) / 255;
            var deviation = stripes.Measure(new Lines(frame, plane, ofRows), new SampledPsf(psf, scale), other);
            return Math.Min(255 * factor * deviation, 255);
        }

        var toBrightness = frame.IsGrey ? 1 : OpponentColour.Root3;
        var brightness = noise.Brightness with
        {
            RowStripes = Measure(plane: 0, ofRows: true, toBrightness),
            ColumnStripes = Measure(plane: 0, ofRows: false, toBrightness),
        };
        var chroma = frame.IsGrey
            ? brightness
            : noise.Chroma with
            {
                RowStripes = Math.Max(Measure(plane: 1, ofRows: true), Measure(plane: 2, ofRows: true)),
                ColumnStripes = Math.Max(Measure(plane: 1, ofRows: false), Measure(plane: 2, ofRows: false)),
            };
        return noise with { Brightness = brightness, Chroma = chroma };
    }

    /// <summary>Removes from a frame's planes the stripes that a noise model has, if any.</summary>
    public void Remove(in Frame frame, NoiseModel noise, Psf psf)
    {
        var sampled = new SampledPsf(psf, scale);
        for (var plane = 0; plane < frame.PlaneCount; plane++)
        {
            var own = noise.OfPlane(plane, frame.IsGrey);
            stripes.Remove(new Lines(frame, plane, areRows: true), sampled, own.RowStripes / 255);
            stripes.Remove(new Lines(frame, plane, areRows: false), sampled, own.ColumnStripes / 255);
        }
    }
}
