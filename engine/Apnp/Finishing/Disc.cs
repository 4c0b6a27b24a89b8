using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Observing;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Finishing;

/// <summary>
/// The pixels of a result around a point of light. Its edge is soft, so that changing them leaves no outline.
/// </summary>
internal readonly struct Disc(LoadedFrame frame, int centreRow, int centreColumn, int radius)
{
    public const int RimSamples = 48;

    /// <summary>The share of the radius over which the disc fades out.</summary>
    private const float Fade = 0.3f;

    /// <summary>Sky lies within so many times its lower quartile's distance of its median: four deviations.</summary>
    private const float SkyQuartiles = 6;

    private static readonly Vector2[] Directions = Table.Of(RimSamples, Direction);

    public int Top => Math.Max(centreRow - radius, 0);
    public int Bottom => Math.Min(centreRow + radius, frame.Planes.Layout.RestoredHeight - 1);
    public int Left => Math.Max(centreColumn - radius, 0);
    public int Right => Math.Min(centreColumn + radius, Width - 1);

    private int Width => frame.Planes.Layout.RestoredWidth;

    public (int Row, int Column) OnRim(int index)
    {
        var offset = radius * Directions[index];
        return (
            Math.Clamp(centreRow + (int)offset.Y, Top, Bottom),
            Math.Clamp(centreColumn + (int)offset.X, Left, Right)
        );
    }

    [MethodImpl(AggressiveOptimization)]
    public float Darkest()
    {
        var luma = frame.Planes.Restored(0);
        var darkest = float.MaxValue;
        for (var row = Top; row <= Bottom; row++)
        {
            for (var column = Left; column <= Right; column++)
            {
                darkest = Weight(row, column) == 1 ? Math.Min(darkest, luma[row * Width + column]) : darkest;
            }
        }

        return darkest;
    }

    /// <summary>
    /// The projection onto x ≥ sky with Σ x unchanged: x ← max(x − t, sky), for the t that keeps the sum.
    /// </summary>
    /// <remarks>Nothing is changed unless the result's sky lies between the given bounds.</remarks>
    [MethodImpl(AggressiveOptimization)]
    public void FillRings(float leastSky, float mostSky)
    {
        Span<float> skies = stackalloc float[frame.PlaneCount];
        for (var plane = 0; plane < skies.Length; plane++)
        {
            skies[plane] = Sky(frame.Planes.Restored(plane));
        }

        if (skies[0] < leastSky || skies[0] > mostSky || Threshold(skies[0]) is not { } threshold)
        {
            return;
        }

        for (var row = Top; row <= Bottom; row++)
        {
            for (var column = Left; column <= Right; column++)
            {
                // A pixel's colour fades towards the sky's as its light does.
                var pixel = row * Width + column;
                var height = frame.Planes.Restored(0)[pixel] - skies[0];
                var shareLeft = height > threshold ? 1 - threshold / height : 0;
                for (var plane = 0; plane < skies.Length; plane++)
                {
                    ref var value = ref frame.Planes.Restored(plane)[pixel];
                    value += Weight(row, column) * (1 - shareLeft) * (skies[plane] - value);
                }
            }
        }
    }

    private static Vector2 Direction(int index)
    {
        var (sin, cos) = float.SinCosPi(2f * index / RimSamples);
        return new Vector2(cos, sin);
    }

    /// <summary>
    /// Michelot's iteration: t is what each pixel above sky + t must give up. Null if there is no light to give.
    /// </summary>
    private float? Threshold(float sky)
    {
        var (flux, _) = Above(sky, least: float.NegativeInfinity);
        if (!(flux > 0))
        {
            return null;
        }

        var threshold = 0f;
        while (true)
        {
            var (light, area) = Above(sky, threshold);
            var next = (light - flux) / area;
            if (!(next > threshold))
            {
                return threshold;
            }

            threshold = next;
        }
    }

    /// <summary>
    /// The light above the sky, and the area, of the pixels that stand higher over it than a least height.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private (float Light, float Area) Above(float sky, float least)
    {
        var luma = frame.Planes.Restored(0);
        var light = 0.0;
        var area = 0.0;
        for (var row = Top; row <= Bottom; row++)
        {
            for (var column = Left; column <= Right; column++)
            {
                var height = luma[row * Width + column] - sky;
                var weight = height > least ? Weight(row, column) : 0;
                light += weight * height;
                area += weight;
            }
        }

        return ((float)light, (float)area);
    }

    /// <summary>
    /// The mean beyond the full part of the disc, without other stars. An error here is multiplied by the disc's area
    /// in the point's flux, so the median of the rim only says which pixels are sky.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private float Sky(ReadOnlySpan<float> plane)
    {
        Span<float> rim = stackalloc float[RimSamples];
        for (var index = 0; index < RimSamples; index++)
        {
            var (row, column) = OnRim(index);
            rim[index] = plane[row * Width + column];
        }

        rim.Sort();
        var median = rim[RimSamples / 2];
        var tolerance = SkyQuartiles * (median - rim[RimSamples / 4]);
        var sum = 0f;
        var count = 1;
        for (var row = Top; row <= Bottom; row++)
        {
            for (var column = Left; column <= Right; column++)
            {
                var difference = plane[row * Width + column] - median;
                if (Weight(row, column) < 1 && Math.Abs(difference) <= tolerance)
                {
                    sum += difference;
                    count++;
                }
            }
        }

        return median + sum / count;
    }

    [MethodImpl(AggressiveInlining)]
    private float Weight(int row, int column)
    {
        var down = row - centreRow;
        var right = column - centreColumn;
        return Math.Clamp((1 - MathF.Sqrt(down * down + right * right) / radius) / Fade, 0, 1);
    }
}
