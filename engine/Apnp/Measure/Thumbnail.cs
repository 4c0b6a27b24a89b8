using System.Runtime.CompilerServices;
using Apnp.Images;
using Apnp.Kernels.Simd;

namespace Apnp.Measure;

/// <summary>
/// The mean brightness in the cells of a coarse grid over a frame, by which a cut is told from a movement.
/// </summary>
internal sealed class Thumbnail(int width)
{
    private const int Columns = 20;
    private const int Rows = 12;
    private const int RowsInACell = 4;

    /// <summary>In cells. A pan of a tenth of the frame between two frames is still no cut.</summary>
    private const int MaxShift = 2;

    /// <summary>Differences of a few grey levels are noise, however flat the frame is.</summary>
    private const float MinContrast = 6f / 255;

    private readonly float[] cells = new float[Columns * Rows];
    private readonly float[] line = new float[width];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(in ImageView frame)
    {
        Array.Clear(cells);
        for (var sampled = 0; sampled < Rows * RowsInACell; sampled++)
        {
            frame.Read((2 * sampled + 1) * frame.Height / (2 * Rows * RowsInACell), 0, frame.Channels / 2, line);
            for (var column = 0; column < Columns; column++)
            {
                var start = column * line.Length / Columns;
                var run = line.AsSpan(start, Math.Max((column + 1) * line.Length / Columns - start, 1));
                var sum = 0f;
                foreach (var value in run)
                {
                    sum += float.IsFinite(value) ? value : 0;
                }

                cells[sampled / RowsInACell * Columns + column] += sum / (run.Length * RowsInACell);
            }
        }
    }

    /// <summary>
    /// The mean difference at the shift that fits best, over the sum of the two contrasts. It is about 0.1 within a
    /// shot, and 0.6 between unrelated pictures.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float DistanceTo(Thumbnail other)
    {
        var least = float.PositiveInfinity;
        for (var down = -MaxShift; down <= MaxShift; down++)
        {
            for (var right = -MaxShift; right <= MaxShift; right++)
            {
                var sum = 0f;
                for (var row = Math.Max(-down, 0); row < Rows - Math.Max(down, 0); row++)
                {
                    for (var column = Math.Max(-right, 0); column < Columns - Math.Max(right, 0); column++)
                    {
                        sum += Math.Abs(
                            cells[row * Columns + column] - other.cells[(row + down) * Columns + column + right]
                        );
                    }
                }

                least = Math.Min(least, sum / ((Rows - Math.Abs(down)) * (Columns - Math.Abs(right))));
            }
        }

        return least / (Contrast() + other.Contrast() + MinContrast);
    }

    private float Contrast()
    {
        var mean = VectorAlgebra.Mean(cells);
        var sum = 0f;
        foreach (var cell in cells)
        {
            sum += Math.Abs(cell - mean);
        }

        return sum / cells.Length;
    }
}
