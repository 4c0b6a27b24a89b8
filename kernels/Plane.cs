using System.Diagnostics;
using System.Drawing;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels;

/// <summary>Rows of floats, in a plan's native memory or in an array of their own. Copies share the values.</summary>
internal readonly unsafe struct Plane
{
    private readonly float[]? array;

    /// <summary>Packed rows of zeros, in a new array.</summary>
    public Plane(int width, int height)
        : this(null, width, height, pitch: width)
    {
        array = new float[width * height];
    }

    /// <summary>Rows that start <paramref name="pitch"/> floats apart, in memory that something else owns.</summary>
    public Plane(float* origin, int width, int height, int pitch)
    {
        Origin = origin;
        Width = width;
        Height = height;
        Pitch = pitch;
    }

    /// <summary>The first value of a plane in native memory; null for one in an array.</summary>
    public float* Origin { get; }

    public int Width { get; }

    public int Height { get; }

    public int Pitch { get; }

    public Size Size => new(Width, Height);

    /// <summary>Every row, with what lies between them.</summary>
    public Span<float> Values
    {
        [MethodImpl(AggressiveInlining)]
        get => array is null ? new Span<float>(Origin, Height * Pitch) : array;
    }

    public Span<float> this[int row]
    {
        [MethodImpl(AggressiveInlining)]
        get => Row(row, Width);
    }

    public ref float this[int x, int y] => ref Values[y * Pitch + x];

    /// <summary>A row, with what lies between it and the next.</summary>
    public Span<float> WithPadding(int row) => Row(row, Pitch);

    /// <summary>The plane <paramref name="index"/> places on in a tensor in native memory.</summary>
    public Plane Channel(int index) => new(Origin + (long)index * Height * Pitch, Width, Height, Pitch);

    /// <summary>A part of a plane in native memory, which shares its values and is read by rows.</summary>
    public Plane Region(Rectangle area)
    {
        Debug.Assert(array is null && new Rectangle(Point.Empty, Size).Contains(area), "the area is in the plane");
        return new(Origin + (long)area.Top * Pitch + area.Left, area.Width, area.Height, Pitch);
    }

    /// <summary>Copies the rows to the top left of a plane that is at least as large.</summary>
    public void CopyTo(Plane other)
    {
        for (var row = 0; row < Height; row++)
        {
            this[row].CopyTo(other[row]);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private Span<float> Row(int row, int length)
    {
        Debug.Assert(row >= 0 && row < Height, "the row is in the plane");
        return array is null ? new(Origin + (long)row * Pitch, length) : array.AsSpan(row * Pitch, length);
    }
}
