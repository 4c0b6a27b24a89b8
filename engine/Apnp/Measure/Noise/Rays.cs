namespace Apnp.Measure.Noise;

/// <summary>The frequencies of a 64 × 64 window that lie along 16 rays from the origin, as [ring][ray].</summary>
internal static class Rays
{
    public const int Side = 64;
    public const int Count = 16;
    public const int Rings = 24;
    public const int Points = Rings * Count;

    /// <summary>In bins. What lies inside it is mostly the window's shading.</summary>
    public const int FirstRadius = 2;

    /// <summary>A point's frequency in bins: k down, which is never negative, and l across.</summary>
    public static (int K, int L) Frequency(int point)
    {
        var radius = FirstRadius + point / Count;
        var (sine, cosine) = double.SinCosPi((double)(point % Count) / Count);
        return ((int)Math.Round(radius * sine), (int)Math.Round(radius * cosine));
    }

    /// <summary>L on a ring, midway between an axis and a diagonal.</summary>
    public static float Laplacian(int ring)
    {
        var halfTurns = 2f * (FirstRadius + ring) / Side;
        var (sine, cosine) = float.SinCosPi(1f / 8);
        return 4 - 2 * float.CosPi(sine * halfTurns) - 2 * float.CosPi(cosine * halfTurns);
    }

    /// <summary>The point on the same ring, so many rays on. The spectrum repeats after half a turn.</summary>
    public static int Beside(int point, int rays) => point / Count * Count + (point + Count + rays) % Count;
}
