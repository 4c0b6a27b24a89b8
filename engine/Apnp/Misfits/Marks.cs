namespace Apnp.Misfits;

/// <summary>What is known of a pixel of the input. Any flag at all keeps it out of the solve.</summary>
[Flags]
internal enum Marks : byte
{
    None = 0,

    /// <summary>The solve fills it in.</summary>
    Filled = 1,

    /// <summary>The result gets the input's own value.</summary>
    Kept = 2,

    /// <summary>Its extent is certain, so no region grows from it or into it: masked, not finite, or a bar.</summary>
    Given = 4,

    /// <summary>The flood or the fill that is under way has queued it.</summary>
    Queued = 8,

    /// <summary>It has no first guess yet.</summary>
    Empty = 16,

    /// <summary>It is part of a caption or a lamp that the search has found.</summary>
    Region = 32,

    /// <summary>Its region would have been found with no other one near it.</summary>
    Evident = 64,

    /// <summary>Its region is evident and no lamp, so fainter letters may follow along its rows.</summary>
    Lettering = 128,
}

/// <summary>One frame's marks, in native memory.</summary>
internal readonly unsafe record struct Mask(nint Address, int Width, int Height)
{
    public Span<Marks> All => new((Marks*)Address, Width * Height);

    public ReadOnlySpan<byte> Bytes => new((byte*)Address, Width * Height);

    public ref Marks this[int row, int column] => ref All[row * Width + column];

    public bool Contains(int row, int column) => (uint)row < Height && (uint)column < Width;

    /// <summary>Whether any pixel within a square's reach has one of the flags.</summary>
    public bool HasNear(int row, int column, int reach, Marks flags)
    {
        for (var i = Math.Max(row - reach, 0); i <= Math.Min(row + reach, Height - 1); i++)
        {
            if (HasInRow(i, column, reach, flags))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether any pixel within reach to the left or the right has one of the flags.</summary>
    public bool HasInRow(int row, int column, int reach, Marks flags)
    {
        for (var j = Math.Max(column - reach, 0); j <= Math.Min(column + reach, Width - 1); j++)
        {
            if ((this[row, j] & flags) != 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Flags every pixel within a square's reach, and returns how many had none of the flags before.</summary>
    public int Stamp(int row, int column, int reach, Marks flags)
    {
        var count = 0;
        for (var i = Math.Max(row - reach, 0); i <= Math.Min(row + reach, Height - 1); i++)
        {
            for (var j = Math.Max(column - reach, 0); j <= Math.Min(column + reach, Width - 1); j++)
            {
                // What is certain of a pixel stands.
                if ((this[i, j] & (flags | Marks.Given)) == 0)
                {
                    this[i, j] |= flags;
                    count++;
                }
            }
        }

        return count;
    }
}
