namespace Apnp.Model;

/// <summary>Bessel functions of the first kind, to about 1e-6.</summary>
internal static class Bessel
{
    private const double Far = 25;
    private const int Slices = 24;

    /// <summary>For orders 0 and 1: Bessel's integral by the midpoint rule, and Hankel's expansion far out.</summary>
    public static double J(int order, double x)
    {
        if (x > Far)
        {
            var (mu, eighth) = (4.0 * order * order, 1 / (8 * x));
            var (sin, cos) = Math.SinCos(x - (2 * order + 1) * Math.PI / 4);
            var inPhase = 1 - (mu - 1) * (mu - 9) * eighth * eighth / 2;
            return Math.Sqrt(2 / (Math.PI * x)) * (inPhase * cos - (mu - 1) * eighth * sin);
        }

        var sum = 0.0;
        for (var slice = 0; slice < Slices; slice++)
        {
            var angle = Math.PI * (slice + 0.5) / Slices;
            sum += Math.Cos(order * angle - x * Math.Sin(angle));
        }

        return sum / Slices;
    }
}
