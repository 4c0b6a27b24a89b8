namespace Apnp;

/// <summary>What a mask says of a pixel of the input.</summary>
public enum PixelState : byte
{
    /// <summary>The blur made it, like any other.</summary>
    Known,

    /// <summary>It takes no part in the solve, and comes through unchanged: a caption or a logo, say.</summary>
    Kept,

    /// <summary>It takes no part in the solve, and is filled in from its surroundings: a dead pixel, say.</summary>
    Filled,
}
