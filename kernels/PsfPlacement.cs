namespace Apnp.Kernels;

internal static class PsfPlacement
{
    /// <summary>Clears a periodic grid and puts a PSF on it, with its centre at the origin.</summary>
    public static void Place(ReadOnlySpan<float> weights, int width, Span<float> grid, int gridWidth, int pitch)
    {
        grid.Clear();
        var height = weights.Length / width;
        var gridHeight = grid.Length / pitch;
        for (var i = 0; i < height; i++)
        {
            // A PSF may be larger than the grid, and then wraps onto itself.
            var row = grid[(Formulas.Wrap((i - height / 2) % gridHeight, gridHeight) * pitch)..];
            var column = Formulas.Wrap(-(width / 2) % gridWidth, gridWidth);
            foreach (var weight in weights.Slice(i * width, width))
            {
                row[column] += weight;
                column = column + 1 == gridWidth ? 0 : column + 1;
            }
        }
    }
}
