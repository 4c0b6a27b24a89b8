using Apnp.Images;

namespace Apnp.Measure;

/// <summary>Tells a picture whose pixels were set one by one from one that came through a lens.</summary>
internal static class Drawings
{
    private const int Probes = 2500;

    /// <summary>
    /// A step between neighbours of up to this, where white is 1, is a gradual change of tone or faint noise.
    /// </summary>
    private const float MaxGradualStep = 4.5f / 255;

    /// <summary>
    /// A photograph has more gradual steps than abrupt ones, unless its noise is so strong that no pixel repeats.
    /// </summary>
    private const float MaxGradualFraction = 0.1f;
    private const float MinRepeatFraction = 0.25f;

    /// <summary>Whether neighbouring pixels are either the same or far apart.</summary>
    public static bool IsDrawn(in ImageView picture)
    {
        if (picture.Width < 2)
        {
            return false;
        }

        var lattice = new Lattice(Probes, picture.Width - 1, picture.Height);
        Span<float> pair = stackalloc float[2];
        var (repeats, gradual) = (0, 0);
        for (var point = 0; point < Probes; point++)
        {
            picture.Read(lattice[point].Row, lattice[point].Column, picture.Channels / 2, pair);
            var step = Math.Abs(pair[1] - pair[0]);
            repeats += step == 0 ? 1 : 0;
            gradual += step is > 0 and <= MaxGradualStep ? 1 : 0;
        }

        return repeats > MinRepeatFraction * Probes && gradual < MaxGradualFraction * (Probes - repeats);
    }
}
