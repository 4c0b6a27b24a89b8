using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// What a layer gives, with each pixel's channels together. Only the rows that are still needed have memory: a
/// <see cref="StripSchedule"/> says where each one lies. Zeros surround the map, as far out as a Winograd tile reads.
/// </summary>
internal sealed unsafe class FeatureMap(int height, int width, int channels)
{
    private const int CacheLine = 64 / sizeof(float);

    // From row −1 on. Rows outside the map stay at offset 0, where the zeros are.
    private readonly long[] offsets = new long[Layout.RoundUp(height, Winograd.Tile) + 2];

    public int Height => height;

    public int Width => width;

    /// <summary>With the padding that fills the last vector.</summary>
    public int Channels => channels;

    /// <summary>In floats, with the zeros on either side.</summary>
    public int RowLength { get; } = Layout.RoundUp((Layout.RoundUp(width, Winograd.Tile) + 2) * channels, CacheLine);

    /// <summary>Where the offsets count from. It starts with a row of zeros.</summary>
    public float* Origin { get; set; }

    /// <summary>The first pixel of a row.</summary>
    [MethodImpl(AggressiveInlining)]
    public float* Row(int row) => Origin + offsets[row + 1] + channels;

    public ref long Offset(int row) => ref offsets[row + 1];
}
