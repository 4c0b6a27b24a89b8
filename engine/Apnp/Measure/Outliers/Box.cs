namespace Apnp.Measure.Outliers;

/// <summary>A rectangle, by its outermost rows and columns. Its sides are numbered in the same order.</summary>
internal readonly record struct Box(int Top, int Left, int Bottom, int Right)
{
    public const int Sides = 4;

    public Sweep Inside => Outwards(0) with { Direction = 1 };

    public static int Beside(int side) => (side + 1) % Sides;

    /// <summary>The side that a step in a pixel's index leads towards.</summary>
    public static int SideFacing(int step) => (Math.Abs(step) == 1 ? 1 : 0) + (step > 0 ? 2 : 0);

    /// <summary>Line 0 is the side itself.</summary>
    public Sweep Outwards(int side) =>
        side switch
        {
            0 => new(IsVertical: false, Top, -1, Left, Right - Left + 1),
            1 => new(IsVertical: true, Left, -1, Top, Bottom - Top + 1),
            2 => new(IsVertical: false, Bottom, 1, Left, Right - Left + 1),
            _ => new(IsVertical: true, Right, 1, Top, Bottom - Top + 1),
        };

    public Box Grown(int side, int lines) =>
        side switch
        {
            0 => this with { Top = Top - lines },
            1 => this with { Left = Left - lines },
            2 => this with { Bottom = Bottom + lines },
            _ => this with { Right = Right + lines },
        };
}
