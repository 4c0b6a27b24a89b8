using Apnp.Images;

namespace Apnp.Measure.Noise;

/// <summary>
/// Bounds a frame's white noise by how often a pixel exactly repeats its neighbour. Under noise of σ grey levels, a
/// channel does so about once in 2 √π σ times. A drawing's or a rendering's detail is told from noise in no other way.
/// </summary>
internal static class Repeats
{
    private const int Side = BlockSpectrum.Side;
    private const int Blocks = 60;

    /// <summary>The bound is read at this quantile of the blocks, so that it holds nearly everywhere.</summary>
    private const float Quantile = 0.1f;

    /// <summary>The greatest deviation in each channel, in grey levels; infinite if the frame tells nothing.</summary>
    public static float MaxNoise(in Frame frame)
    {
        if (Math.Min(frame.Width, frame.Height) < Side)
        {
            return float.PositiveInfinity;
        }

        var corners = new Lattice(Blocks, frame.Width - Side + 1, frame.Height - Side + 1);
        Span<float> rates = stackalloc float[Blocks];
        var count = 0;
        for (var block = 0; block < Blocks; block++)
        {
            // Paint and clipping repeat in a noisy picture too.
            var (top, left) = corners[block];
            if (
                !frame.HasHoleIn(new(left, top, Side, Side))
                && QuietBlocks.ShowsItsNoise(frame, top * frame.Width + left)
            )
            {
                rates[count++] = Rate(frame, top, left);
            }
        }

        rates[..count].Sort();
        var ofAChannel = MathF.Pow(rates[(int)(Quantile * count)], 1f / frame.PlaneCount);
        return 1 / (2 * MathF.Sqrt(MathF.PI) * ofAChannel);
    }

    private static float Rate(in Frame frame, int top, int left)
    {
        var repeats = 0;
        for (var place = 0; place < Side * (Side - 1); place++)
        {
            var (x, y) = (left + place % (Side - 1), top + place / (Side - 1));
            var isRepeat = true;
            for (var plane = 0; isRepeat && plane < frame.PlaneCount; plane++)
            {
                isRepeat = frame[plane][x, y] == frame[plane][x + 1, y];
            }

            repeats += isRepeat ? 1 : 0;
        }

        return (float)repeats / (Side * (Side - 1));
    }
}
