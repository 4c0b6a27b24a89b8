using System.Drawing;
using System.Numerics.Tensors;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// Plain bars along a picture's edges. Their border was never blurred, and would pass for a sharp edge. Unlike the
/// search for misfits, this needs no PSF.
/// </summary>
internal static class PlainMargins
{
    /// <summary>
    /// A line whose samples differ by less than this fraction of the picture's range is part of a bar.
    /// </summary>
    private const float BarTolerance = 0.01f;

    /// <summary>JPEG smears a bar's edge over a block.</summary>
    private const int BarFringe = 8;

    /// <summary>The rectangle that lies inside them.</summary>
    public static Rectangle Between(Plane plane)
    {
        var tolerance = BarTolerance * (TensorPrimitives.Max(plane.Values) - TensorPrimitives.Min(plane.Values));
        bool IsPlain(IEnumerable<float> line, float first) => line.All(value => Math.Abs(value - first) <= tolerance);
        bool IsPlainRow(int y) => IsPlain(Enumerable.Range(0, plane.Width).Select(x => plane[x, y]), plane[0, y]);
        bool IsPlainColumn(int x) => IsPlain(Enumerable.Range(0, plane.Height).Select(y => plane[x, y]), plane[x, 0]);

        var (left, right) = BetweenBars(plane.Width, IsPlainColumn);
        var (top, bottom) = BetweenBars(plane.Height, IsPlainRow);
        return Rectangle.FromLTRB(left, top, right, bottom);
    }

    /// <summary>Margins that take up half of the picture are a subject's plain background, and stay.</summary>
    private static (int Start, int End) BetweenBars(int length, Func<int, bool> isPlain)
    {
        var lines = Enumerable.Range(0, length);
        var before = lines.TakeWhile(isPlain).Count();
        var after = lines.Reverse().TakeWhile(isPlain).Count();
        var start = before > 0 ? before + BarFringe : 0;
        var end = after > 0 ? length - after - BarFringe : length;
        return end - start >= length / 2 ? (start, end) : (0, length);
    }
}
