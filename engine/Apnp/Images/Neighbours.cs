using System.Runtime.CompilerServices;

namespace Apnp.Images;

/// <summary>The indices of the up to eight pixels around one, for use in foreach.</summary>
internal struct Neighbours(int pixel, int width, int height)
{
    private readonly int row = pixel / width;
    private readonly int column = pixel % width;
    private int place = -1;

    public int Current { get; private set; }

    public readonly Neighbours GetEnumerator() => this;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        const int Centre = 4;
        while (++place < 9)
        {
            var i = row + place / 3 - 1;
            var j = column + place % 3 - 1;
            if (place != Centre && (uint)i < height && (uint)j < width)
            {
                Current = i * width + j;
                return true;
            }
        }

        return false;
    }
}
