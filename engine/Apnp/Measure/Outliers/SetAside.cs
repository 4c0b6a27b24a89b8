namespace Apnp;

/// <summary>How many pixels of the input took no part in the solve, by the reason.</summary>
public readonly record struct SetAside
{
    /// <summary>Pixels that were NaN or infinite, which are kept, or that a mask marked.</summary>
    public int Unknown { get; internal init; }

    /// <summary>Hot and dead pixels, which were mended. A small cluster counts once.</summary>
    public int HotPixels { get; internal init; }

    /// <summary>Pixels of plain bars along the edges, which are kept.</summary>
    public int Bars { get; internal init; }

    /// <summary>
    /// Pixels in and next to captions or other things that are too sharp for the PSF, which are kept.
    /// </summary>
    public int Captions { get; internal init; }

    /// <summary>Pixels in and next to lights that are far brighter than white, which are kept.</summary>
    public int Lamps { get; internal init; }

    /// <summary>Adds up the counts of two frames.</summary>
    /// <param name="a">One frame's.</param>
    /// <param name="b">The other's.</param>
    /// <returns>The sum for each reason.</returns>
    public static SetAside operator +(SetAside a, SetAside b) =>
        new()
        {
            Unknown = a.Unknown + b.Unknown,
            HotPixels = a.HotPixels + b.HotPixels,
            Bars = a.Bars + b.Bars,
            Captions = a.Captions + b.Captions,
            Lamps = a.Lamps + b.Lamps,
        };
}
