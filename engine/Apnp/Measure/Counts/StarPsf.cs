using System.Drawing;
using Apnp.Images;
using Apnp.Kernels;
using Apnp.Kernels.Counts;

namespace Apnp.Measure.Counts;

/// <summary>Finds a channel's PSF as the median of its own stars or beads, in a plane or in a volume.</summary>
internal sealed class StarPsf
{
    /// <summary>A larger channel is searched around its middle.</summary>
    private const int MaxVoxels = 1 << 24;

    /// <summary>A fainter star's shape is mostly noise.</summary>
    private const int MinDeviations = 15;

    private const int MaxCandidates = 1500;
    private const int MaxStars = 150;

    /// <summary>
    /// Stars have one width. Galaxies, pairs and saturated stars are wider than this times the narrowest.
    /// </summary>
    private const double MaxWidthRatio = 1.25;

    /// <summary>No pixel that is sharper than this was blurred: it is hot, or a cosmic ray.</summary>
    private const double MinWidth = 1.3;

    private const int MaxWidth = 24;

    private readonly Extent size;
    private readonly float[] values;

    private StarPsf(ChannelView channel, bool isVolume, Rectangle area)
    {
        var depth = isVolume ? Math.Min(channel.Size.Z, MaxVoxels >> 16) : 1;
        var side = (int)Math.Sqrt(MaxVoxels / depth);
        size = new Extent(Math.Min(area.Width, side), Math.Min(area.Height, side), depth);
        var first = new Extent(
            area.X + (area.Width - size.X) / 2,
            area.Y + (area.Height - size.Y) / 2,
            (channel.Size.Z - depth) / 2
        );
        values = new float[size.Voxels];
        for (var index = 0; index < size.Y * size.Z; index++)
        {
            var start = new Point(first.X, first.Y + index % size.Y);
            channel.Read(time: 0, first.Z + index / size.Y, start, values.AsSpan(index * size.X, size.X));
        }
    }

    /// <summary>The PSF and the number of stars that made it, or null if there are none.</summary>
    /// <param name="channel">Its first volume is searched.</param>
    /// <param name="isVolume">Whether to find beads in depth too, and not only in the middle plane.</param>
    /// <param name="region">The part of each plane to search.</param>
    /// <param name="noise">The channel's.</param>
    /// <param name="ceiling">Where the detector clips. Stars that come near it are left out.</param>
    public static (Psf Psf, int Stars)? Find(
        ChannelView channel,
        bool isVolume,
        Rectangle region,
        PhotonNoise noise,
        float ceiling
    )
    {
        var search = new StarPsf(channel, isVolume, region);
        var stars = Alike(search.Candidates(noise, ceiling));
        if (stars.Count == 0)
        {
            return null;
        }

        var reach = Extent.Of(axis => search.Reach(axis, stars));
        var whole = stars.FindAll(star => search.Holds(star.Peak, reach with { Z = reach.Z / 2 }));
        return whole.Count > 0 && search.Median(whole, reach) is { } psf ? (psf, whole.Count) : null;
    }

    /// <summary>The brightest of the narrowest kind.</summary>
    private static List<Star> Alike(List<Star> candidates)
    {
        if (candidates.Count == 0)
        {
            return [];
        }

        var widths = candidates.Select(star => star.Width).Order().ToList();
        var typical = widths[widths.Count / 4];
        var alike = candidates.Where(star =>
            star.Width > typical / MaxWidthRatio && star.Width < typical * MaxWidthRatio
        );
        return [.. alike.OrderByDescending(star => star.Height).Take(MaxStars)];
    }

    private static float MedianOf(List<float> samples)
    {
        samples.RemoveAll(float.IsNaN);
        samples.Sort();
        return samples.Count == 0 ? float.NaN : (samples[(samples.Count - 1) / 2] + samples[samples.Count / 2]) / 2;
    }

    /// <summary>NaN outside.</summary>
    private float At(int x, int y, int z) =>
        (uint)x < size.X && (uint)y < size.Y && (uint)z < size.Z ? values[(z * size.Y + y) * size.X + x] : float.NaN;

    private float At(Extent place, int axis, int step) =>
        At(place.X + (axis == 0 ? step : 0), place.Y + (axis == 1 ? step : 0), place.Z + (axis == 2 ? step : 0));

    private bool Holds(Extent place, Extent reach) =>
        Enumerable
            .Range(0, Extent.Axes)
            .All(axis => place[axis] >= reach[axis] && place[axis] + reach[axis] < size[axis]);

    private List<Star> Candidates(PhotonNoise noise, float ceiling)
    {
        var sigma = Math.Sqrt(noise.Variance) * Math.Exp(noise.Graininess);
        var (least, most) = (
            noise.Darkest + MinDeviations * sigma,
            double.Lerp(noise.Darkest, Math.Min(ceiling, float.MaxValue), 0.8)
        );
        List<(float Value, Extent Place)> peaks = [];
        for (var index = 0; index < values.Length; index++)
        {
            if (values[index] > least && values[index] < most)
            {
                var place = new Extent(index % size.X, index / size.X % size.Y, index / size.X / size.Y);
                if (IsPeak(place, radius: 2))
                {
                    peaks.Add((values[index], place));
                }
            }
        }

        bool IsClear(Star star) =>
            star.Height > MinDeviations * Math.Exp(noise.Graininess) * Math.Sqrt(noise.VarianceAt(star.Background));

        var stars = peaks
            .OrderByDescending(peak => peak.Value)
            .Take(20 * MaxCandidates)
            .Select(peak => Describe(peak.Place));
        return [.. stars.OfType<Star>().Where(IsClear).Take(MaxCandidates)];
    }

    /// <summary>Of equal neighbours, the last is the peak.</summary>
    private bool IsPeak(Extent place, int radius)
    {
        var peak = At(place.X, place.Y, place.Z);
        var deep = size.Z > 1 ? radius : 0;
        for (var z = -deep; z <= deep; z++)
        {
            for (var y = -radius; y <= radius; y++)
            {
                for (var x = -radius; x <= radius; x++)
                {
                    var other = At(place.X + x, place.Y + y, place.Z + z);
                    if (other > peak || (other == peak && (z, y, x).CompareTo((0, 0, 0)) > 0))
                    {
                        return false;
                    }
                }
            }
        }

        return true;
    }

    /// <summary>Null for a peak that is not a star by itself on a level ground.</summary>
    private Star? Describe(Extent peak)
    {
        // The ground is measured further and further out, until that is well clear of the star.
        for (var radius = 5; radius <= 3 * MaxWidth; radius += radius / 2)
        {
            var (background, unevenness) = Ground(peak, radius);
            var height = At(peak.X, peak.Y, peak.Z) - background;
            var edges = Table.Of(Extent.Axes, axis =>
                (Before: HalfWidth(peak, axis, -1, height), After: HalfWidth(peak, axis, 1, height))
            );
            double[] widths = [.. edges.Select(edge => edge.Before + edge.After)];
            var (narrow, wide) = (Math.Min(widths[0], widths[1]), Math.Max(widths[0], widths[1]));
            if (double.IsNaN(widths.Sum()) || narrow < MinWidth)
            {
                return null;
            }

            if (radius >= 2.2 * wide)
            {
                var isAlone = unevenness < 0.1 * height && IsPeak(peak, (int)Math.Ceiling(1.5 * wide));
                double[] shifts = [.. edges.Select(edge => (edge.After - edge.Before) / 2)];
                return isAlone ? new Star(peak, shifts, widths, background, height) : null;
            }
        }

        return null;
    }

    /// <summary>The median of a square around a peak, and how far the middle half of its samples spread.</summary>
    private (float Level, float Unevenness) Ground(Extent peak, int radius)
    {
        List<float> rim = [];
        for (var step = -radius; step < radius; step++)
        {
            rim.Add(At(peak.X + step, peak.Y - radius, peak.Z));
            rim.Add(At(peak.X + radius, peak.Y + step, peak.Z));
            rim.Add(At(peak.X - step, peak.Y + radius, peak.Z));
            rim.Add(At(peak.X - radius, peak.Y - step, peak.Z));
        }

        var level = MedianOf(rim);
        return (level, rim.Count == 0 ? float.NaN : rim[rim.Count * 3 / 4] - rim[rim.Count / 4]);
    }

    /// <summary>How far from a peak its light has fallen to half, or NaN if that is not within reach.</summary>
    private double HalfWidth(Extent peak, int axis, int direction, float height)
    {
        if (size[axis] == 1)
        {
            return 0;
        }

        var half = At(peak, axis, 0) - height / 2;
        for (var step = 1; step <= MaxWidth; step++)
        {
            var (inner, outer) = (At(peak, axis, direction * (step - 1)), At(peak, axis, direction * step));
            if (!(outer > half))
            {
                return step - 1 + (inner - half) / (inner - outer);
            }
        }

        return double.NaN;
    }

    /// <summary>A bead's light spreads into a wide cone, and a star's has ended by three widths.</summary>
    private int Reach(int axis, List<Star> stars)
    {
        var width = stars.Average(star => axis == 2 ? star.Widths[2] : Math.Max(star.Widths[0], star.Widths[1]));
        return (int)Math.Min(Math.Ceiling((size.Z > 1 ? 4 : 3) * width), (size[axis] - 1) / 2);
    }

    /// <summary>
    /// The stars' median, with each centred and of height 1. A neighbour of one star is in no other's picture.
    /// </summary>
    private Psf? Median(List<Star> stars, Extent reach)
    {
        var box = Extent.Of(axis => 2 * reach[axis] + 1);
        var weights = new double[box.Voxels];
        var radii = new double[box.Voxels];
        for (var index = 0; index < weights.Length; index++)
        {
            var offset = new Extent(
                index % box.X - reach.X,
                index / box.X % box.Y - reach.Y,
                index / box.X / box.Y - reach.Z
            );
            radii[index] = double.Hypot(offset.X / (reach.X + 0.5), offset.Y / (reach.Y + 0.5));
            var median = MedianOf(
                stars.ConvertAll(star => (Interpolated(star, offset) - star.Background) / star.Height)
            );
            weights[index] = float.IsNaN(median) ? 0 : median;
        }

        // The corners show what the ground's level missed. The rim fades, so that no edge is printed around bright
        // stars.
        var ground = MedianOf([.. weights.Where((_, index) => radii[index] > 1).Select(weight => (float)weight)]);
        for (var index = 0; index < weights.Length; index++)
        {
            var light = Math.Max(weights[index] - (float.IsNaN(ground) ? 0 : ground), 0);
            weights[index] = light * Math.Clamp(4 * (1 - radii[index]), 0, 1);
        }

        return weights.Sum() > 0 ? Psf.FromVolume(weights, box.X, box.Y) : null;
    }

    /// <summary>Cubic within a plane and linear in depth.</summary>
    private float Interpolated(Star star, Extent offset)
    {
        var (x, y, z) = (star.Centre(0) + offset.X, star.Centre(1) + offset.Y, star.Centre(2) + offset.Z);
        var sum = 0f;
        for (var k = (int)Math.Floor(z); k < z + 1; k++)
        {
            for (var i = (int)Math.Floor(y) - 1; i < y + 2; i++)
            {
                for (var j = (int)Math.Floor(x) - 1; j < x + 2; j++)
                {
                    sum +=
                        At(j, i, k)
                        * Formulas.Keys((float)(j - x))
                        * Formulas.Keys((float)(i - y))
                        * (float)(1 - Math.Abs(k - z));
                }
            }
        }

        return sum;
    }

    /// <summary>A point of light.</summary>
    /// <param name="Peak">Its brightest voxel.</param>
    /// <param name="Shifts">From there to its centre, along each axis.</param>
    /// <param name="Widths">At half its height, along each axis.</param>
    /// <param name="Background">The level around it.</param>
    /// <param name="Height">Of its peak above that.</param>
    private sealed record Star(Extent Peak, double[] Shifts, double[] Widths, float Background, float Height)
    {
        public double Width => Math.Sqrt(Widths[0] * Widths[1]);

        public double Centre(int axis) => Peak[axis] + Shifts[axis];
    }
}
