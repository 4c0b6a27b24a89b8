using System.Drawing;
using System.Numerics.Tensors;

namespace Apnp.Estimation;

/// <summary>Packed rows of floats.</summary>
internal sealed class Raster(int width, int height)
{
    public int Width => width;
    public int Height => height;
    public Size Size => new(width, height);
    public float[] Values { get; } = new float[width * height];

    public ref float this[int x, int y] => ref Values[y * width + x];

    public Span<float> Row(int y) => Values.AsSpan(y * width, width);

    /// <summary>What lies outside this raster comes out as zero.</summary>
    public Raster Crop(Rectangle area)
    {
        var crop = new Raster(area.Width, area.Height);
        var shared = Rectangle.Intersect(area, new Rectangle(0, 0, width, height));
        for (var y = shared.Top; y < shared.Bottom; y++)
        {
            Row(y).Slice(shared.Left, shared.Width).CopyTo(crop.Row(y - area.Top)[(shared.Left - area.Left)..]);
        }

        return crop;
    }

    /// <summary>Each value becomes the largest in the square of this reach around it.</summary>
    public Raster Dilated(int reach)
    {
        var wide = new Raster(width, height);
        var result = new Raster(width, height);
        for (var y = 0; y < height; y++)
        {
            var row = wide.Row(y);
            for (var shift = 0; shift <= Math.Min(reach, width - 1); shift++)
            {
                TensorPrimitives.MaxNumber(row[shift..], Row(y)[..^shift], row[shift..]);
                TensorPrimitives.MaxNumber(row[..^shift], Row(y)[shift..], row[..^shift]);
            }

            for (var near = Math.Max(y - reach, 0); near <= Math.Min(y + reach, height - 1); near++)
            {
                TensorPrimitives.MaxNumber(result.Row(near), row, result.Row(near));
            }
        }

        return result;
    }

    /// <summary>A new raster of a function of each value.</summary>
    public Raster Map(Func<float, float> function)
    {
        var result = new Raster(width, height);
        for (var index = 0; index < Values.Length; index++)
        {
            result.Values[index] = function(Values[index]);
        }

        return result;
    }

    public void Scale(float factor) => TensorPrimitives.Multiply(Values, factor, Values);

    /// <summary>D: the periodic forward differences, across and then down.</summary>
    public Raster[] Gradient(Raster[]? into = null)
    {
        var across = into?[0] ?? new Raster(width, height);
        var down = into?[1] ?? new Raster(width, height);
        for (var y = 0; y < height; y++)
        {
            var row = Row(y);
            TensorPrimitives.Subtract(row[1..], row[..^1], across.Row(y));
            across[width - 1, y] = row[0] - row[^1];
            TensorPrimitives.Subtract(Row((y + 1) % height), row, down.Row(y));
        }

        return [across, down];
    }

    /// <summary>D without the last row and column, which wrap around.</summary>
    public Raster[] InnerGradient() =>
        Array.ConvertAll(Gradient(), axis => axis.Crop(new(0, 0, width - 1, height - 1)));

    /// <summary>Dᵀ.</summary>
    public static void GradientAdjoint(Raster across, Raster down, Raster result)
    {
        for (var y = 0; y < result.Height; y++)
        {
            var row = result.Row(y);
            var differences = across.Row(y);
            TensorPrimitives.Subtract(differences[..^1], differences[1..], row[1..]);
            row[0] = differences[^1] - differences[0];
            TensorPrimitives.Add(row, down.Row((y + result.Height - 1) % result.Height), row);
            TensorPrimitives.Subtract(row, down.Row(y), row);
        }
    }

    /// <summary>Extended to the right and below with a blend towards the opposite edge.</summary>
    public Raster MadePeriodic(Size grid)
    {
        var result = Crop(new Rectangle(Point.Empty, grid));
        for (var y = 0; y < height; y++)
        {
            var row = result.Row(y);
            for (var x = width; x < grid.Width; x++)
            {
                row[x] = float.Lerp(row[width - 1], row[0], (x - width + 1f) / (grid.Width - width + 1));
            }
        }

        for (var y = height; y < grid.Height; y++)
        {
            var share = (y - height + 1f) / (grid.Height - height + 1);
            TensorPrimitives.Lerp(result.Row(height - 1), result.Row(0), share, result.Row(y));
        }

        return result;
    }
}
