using System.Drawing;
using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>A part of the picture at one level.</summary>
/// <param name="Picture">Its brightness, at the contrast that the network knows.</param>
/// <param name="Clipping">The fraction of each pixel that was clipped.</param>
internal sealed record View(Plane Picture, Plane Clipping)
{
    /// <summary>
    /// The fraction of each pixel that is masked or not finite; null if the picture has no such pixel.
    /// </summary>
    public Plane? Unknown { get; init; }

    /// <summary>1 further than a radius from every unknown pixel, and 0 nearer; null if there are none.</summary>
    public Plane? ClearOfUnknowns(int radius) => Unknown?.Dilated(radius).Map(fraction => fraction > 0 ? 0 : 1);
}

/// <summary>Chooses the parts of a level that tell most of the blur, so that a level's cost has a ceiling.</summary>
internal static class PatchChoice
{
    /// <summary>The most pixels that a level looks at.</summary>
    public const int Budget = 520 * 520;

    /// <summary>The network takes sides that are multiples of this.</summary>
    private const int Multiple = 8;

    private const int MinSide = 296;

    /// <summary>A patch is at least this many windows across, so that little of it is border.</summary>
    private const int MinWindows = 4;

    /// <summary>A candidate is rated on this many points a side.</summary>
    private const int Probes = 48;

    /// <summary>The patches for a guess's level and window. They are all of one size.</summary>
    public static List<View> Read(Scene scene, Guess guess, int budget)
    {
        var (size, corners) = Choose(scene, guess.Scale, guess.Kernel.Side, budget);
        return corners.ConvertAll(corner => new View(
            scene.Read(corner, guess.Scale, size),
            scene.Clipping(corner, guess.Scale, size)
        )
        {
            Unknown = scene.Unknown(corner, guess.Scale, size),
        });
    }

    /// <returns>The patches' size and their corners, in the level's pixels.</returns>
    private static (Size Size, List<Point> Corners) Choose(Scene scene, double scale, int window, int budget)
    {
        var whole = new Size((int)(scene.Width * scale), (int)(scene.Height * scale));
        var isSmall = (long)whole.Width * whole.Height <= budget;
        var side = isSmall ? int.MaxValue : Math.Max(MinSide, MinWindows * window);
        var size = new Size(
            Math.Min(side, whole.Width) / Multiple * Multiple,
            Math.Min(side, whole.Height) / Multiple * Multiple
        );
        var candidates =
            from top in Starts(whole.Height, size.Height)
            from left in Starts(whole.Width, size.Width)
            select new Point(left, top);
        var count = Math.Max(budget / (size.Width * size.Height), 1);
        return (size, [.. candidates.OrderByDescending(corner => Rate(scene, scale, new(corner, size))).Take(count)]);
    }

    /// <summary>Of patches that are spread evenly along an axis, and overlap little.</summary>
    private static IEnumerable<int> Starts(int whole, int length)
    {
        var count = (int)Math.Round((double)whole / length);
        return Enumerable
            .Range(0, count)
            .Select(index => count == 1 ? (whole - length) / 2 : (int)((long)(whole - length) * index / (count - 1)));
    }

    /// <summary>
    /// The determinant of the structure tensor, which is large only where strong edges run in more than one direction.
    /// Edges of clipped areas do not count, as they look sharper than they are.
    /// </summary>
    private static double Rate(Scene scene, double scale, Rectangle area)
    {
        // Differences over a few pixels of the level rise above the noise.
        const int Span = 3;
        var distance = (int)(Span / scale);
        int Place(int start, int length, int probe) => (int)((start + (length - Span - 1.0) * probe / Probes) / scale);

        double xx = 0;
        double xy = 0;
        double yy = 0;
        for (var probe = 0; probe < Probes * Probes; probe++)
        {
            var x = Place(area.Left, area.Width, probe % Probes);
            var y = Place(area.Top, area.Height, probe / Probes);
            if (scene.IsTrusted(x, y) && scene.IsTrusted(x + distance, y) && scene.IsTrusted(x, y + distance))
            {
                var across = scene[x + distance, y] - scene[x, y];
                var down = scene[x, y + distance] - scene[x, y];
                xx += across * across;
                xy += across * down;
                yy += down * down;
            }
        }

        return xx * yy - xy * xy;
    }
}
