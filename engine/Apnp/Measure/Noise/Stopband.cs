namespace Apnp.Measure.Noise;

/// <summary>
/// Finds power where the PSF lets almost none through. A scene's power does not rise along a ray, so what the inner
/// rings show bounds it further out. The rest is noise, however coarse, or the sign of a PSF that is too large.
/// </summary>
internal sealed class Stopband
{
    /// <summary>|H|² is taken at this many frequencies for each bin, and a bin sees so many to each side.</summary>
    private const int Oversampling = 2;
    private const int LeakageReach = 5;

    /// <summary>A scene may exceed its bound by this factor, since the bound is measured too.</summary>
    private const float SceneMargin = 1.5f;

    /// <summary>Where |H|² is above this, the scene's power may still rise, as that of a coarse pattern does.</summary>
    private const float MinOfPassband = 0.1f;

    private static readonly float[] Leakage = Hann.Leakage(Rays.Side, Oversampling, steps: LeakageReach + 1);

    /// <summary>|H|² at each point of the rays, as a window shows it.</summary>
    private readonly float[] passed;
    private readonly float[] bounds = new float[Rays.Count];
    private readonly float[] noise = new float[Rays.Rings];

    /// <summary>For each ring, the half of its rays on which the PSF passes least.</summary>
    private readonly int[][] emptiest;

    public Stopband(Psf psf)
    {
        var psfPower = new PsfPower(psf, Oversampling * Rays.Side);
        passed = Table.Of(Rays.Points, point =>
        {
            var (k, l) = Rays.Frequency(point);
            var sum = 1e-12f;
            for (var i = -LeakageReach; i <= LeakageReach; i++)
            {
                for (var j = -LeakageReach; j <= LeakageReach; j++)
                {
                    var power = psfPower.At(Oversampling * k + i, Oversampling * l + j);
                    sum += power * Leakage[Math.Abs(i)] * Leakage[Math.Abs(j)];
                }
            }

            return sum;
        });
        emptiest = Table.Of(Rays.Rings, ring =>
            Table.Ranking(passed[(ring * Rays.Count)..((ring + 1) * Rays.Count)])[..(Rays.Count / 2)]
        );
    }

    /// <summary>The least power that noise can have at each ring. It lasts until the next call.</summary>
    public ReadOnlySpan<float> MinNoise(ReadOnlySpan<float> power)
    {
        Span<float> excess = stackalloc float[Rays.Count / 2];
        Array.Fill(bounds, float.MaxValue);
        for (var ring = 0; ring < Rays.Rings; ring++)
        {
            TightenBounds(power, ring);
            for (var index = 0; index < excess.Length; index++)
            {
                var ray = emptiest[ring][index];
                var point = ring * Rays.Count + ray;
                excess[index] = power[point] - SceneMargin * bounds[ray] * passed[point];
            }

            // The median, since a fence or a fabric has peaks on a few rays.
            noise[ring] = Math.Max(Table.Median(excess), 0);
        }

        // Noise does not rise with frequency either.
        for (var ring = Rays.Rings - 2; ring >= 0; ring--)
        {
            noise[ring] = Math.Max(noise[ring], noise[ring + 1]);
        }

        return noise;
    }

    /// <summary>A ray's bound is the least P / |H|² so far. Its neighbours keep chance from lowering that.</summary>
    private void TightenBounds(ReadOnlySpan<float> power, int ring)
    {
        for (var ray = 0; ray < Rays.Count; ray++)
        {
            var point = ring * Rays.Count + ray;
            var before = Rays.Beside(point, -1);
            var after = Rays.Beside(point, 1);
            var own = power[point] / passed[point];
            var around = (power[before] / passed[before] + own + power[after] / passed[after]) / 3;
            var here = Math.Max(own, around);
            bounds[ray] = passed[point] > MinOfPassband ? here : Math.Min(bounds[ray], here);
        }
    }
}
