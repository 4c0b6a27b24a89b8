using Apnp.Frames;
using Apnp.Kernels;

namespace Apnp.Observing;

/// <summary>A frame whose observed planes hold its brightness and its opponent colours, with its noise.</summary>
internal readonly record struct LoadedFrame(FramePlanes Planes, bool IsGrey, NoiseModel Noise)
{
    public int PlaneCount => IsGrey ? 1 : 3;

    /// <summary>Whether a frame has one channel, or three that are equal.</summary>
    public static bool HasNoColour(FramePlanes planes, int channels) =>
        channels == 1 || (Extremes.Of(planes.Observed(1)).AreZero && Extremes.Of(planes.Observed(2)).AreZero);

    /// <summary>A plane's own noise. The mean of three channels has 1 / √3 of theirs.</summary>
    public PlaneNoise NoiseOf(int plane)
    {
        if (plane > 0)
        {
            return Noise.Chroma;
        }

        return IsGrey ? Noise.Brightness : Noise.Brightness.Times(1 / OpponentColour.Root3);
    }
}
