using System.Diagnostics;

namespace Apnp.Kernels.Simd;

/// <summary>Rows of floats in native memory.</summary>
internal readonly unsafe struct Plane(float* origin, int width, int height, int pitch)
{
    public float* Origin => origin;
    public int Width => width;
    public int Height => height;
    public int Pitch => pitch;

    /// <summary>Every row, with what lies between them.</summary>
    public Span<float> All => new(origin, height * pitch);

    public Span<float> this[int row] => new(Start(row), width);

    /// <summary>A row, with what lies between it and the next.</summary>
    public Span<float> WithPadding(int row) => new(Start(row), pitch);

    /// <summary>The plane <paramref name="index"/> places on in a tensor.</summary>
    public Plane Channel(int index) => new(origin + (long)index * height * pitch, width, height, pitch);

    private float* Start(int row)
    {
        Debug.Assert(row >= 0 && row < height, "the row is in the plane");
        return origin + (long)row * pitch;
    }
}
