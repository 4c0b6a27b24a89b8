namespace Apnp.Kernels;

/// <summary>A place in a stack of packed planes, from which a box of samples is copied or to which it goes.</summary>
/// <param name="Address">Of the first plane's first sample.</param>
/// <param name="Height">Of each plane. Rows wrap around, so that a plane can serve as a ring.</param>
/// <param name="Width">Of each plane.</param>
/// <param name="Top">The box's first row.</param>
/// <param name="Left">The box's first column.</param>
/// <param name="SampleBytes">4 for single precision, 2 for half.</param>
internal readonly record struct Block(long Address, int Height, int Width, int Top, int Left, int SampleBytes)
{
    /// <summary>The address of a sample of the box.</summary>
    public long At(int plane, int row, int column) =>
        Address + (((long)plane * Height + (Top + row) % Height) * Width + Left + column) * SampleBytes;
}

/// <summary>The size of a box of samples.</summary>
internal readonly record struct Box(int Planes, int Rows, int Columns)
{
    public int Count => Planes * Rows * Columns;
}

/// <summary>Moves boxes of samples within a device's memory, in the order of the device's other work.</summary>
internal interface IBlockMover
{
    /// <summary>The size of the smallest sample that <see cref="Copy"/> converts to and from.</summary>
    int MinSampleBytes { get; }

    void Copy(Block source, Block destination, Box box);

    void Clear(Block destination, Box box);
}
