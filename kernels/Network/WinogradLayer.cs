using System.Diagnostics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Kernels.Network.Winograd;

namespace Apnp.Kernels.Network;

/// <summary>
/// A 3 × 3 convolution with its threshold and ReLU, or with its residual. A part is a few dozen tiles: they are transformed,
/// multiplied by the weights at each of the 36 points, and transformed back, all within the core's own cache.
/// </summary>
internal sealed unsafe class WinogradLayer<T>(
    PackedFilter filter,
    FeatureMap source,
    FeatureMap? residual,
    FeatureMap output
) : Layer(output, output.Height, Tile, residual is null ? [new(source, 1)] : [new(source, 1), new(residual, 0)])
    where T : unmanaged
{
    /// <summary>Enough to use each weight several times once it is loaded, and few enough to stay in the second-level cache.</summary>
    private const int MostTiles = 2 * MatrixProduct.Sums;

    private readonly int tilesAcross = (output.Width + Tile - 1) / Tile;

    public override int ScratchLength =>
        Points
        * (1 + PointStep(filter.InputVectors, MostTiles) + PointStep(filter.OutputVectors, MostTiles))
        * Floats.Count<T>();

    public override int Parts(Strip strip, int threads)
    {
        var tiles = Tiles(strip);
        var fewest = (tiles + MostTiles - 1) / MostTiles;
        return Math.Min(Layout.RoundUp(fewest, threads), Dozens(tiles));
    }

    [MethodImpl(AggressiveOptimization)]
    public override void Run(Strip strip, int part, int parts, float* scratch)
    {
        var tiles = Tiles(strip);
        var first = (int)((long)part * Dozens(tiles) / parts) * MatrixProduct.Sums;
        var end = (int)((part + 1L) * Dozens(tiles) / parts) * MatrixProduct.Sums;
        var count = Math.Min(end, tiles) - first;
        Debug.Assert(count > 0 && count <= MostTiles);

        var pitch = MatrixProduct.Pitch(count);
        var inputStep = PointStep(filter.InputVectors, count);
        var productStep = PointStep(filter.OutputVectors, count);
        var halfway = (T*)scratch; // a tile that is transformed along one axis
        var inputs = halfway + Points;
        var products = inputs + Points * inputStep;
        for (var tile = 0; tile < count; tile++)
        {
            var (down, across) = Math.DivRem(first + tile, tilesAcross);
            TransformTile(strip.First + down * Tile, across * Tile, inputs + tile, pitch, inputStep, halfway);
        }

        for (var point = 0; point < Points; point++)
        {
            filter.Multiply(inputs + point * inputStep, products + point * productStep, count, point);
        }

        for (var tile = 0; tile < count; tile++)
        {
            var (down, across) = Math.DivRem(first + tile, tilesAcross);
            FinishTile(strip.First + down * Tile, across * Tile, products + tile, pitch, productStep, halfway);
        }
    }

    private static int Dozens(int tiles) => (tiles + MatrixProduct.Sums - 1) / MatrixProduct.Sums;

    /// <summary>From one point's matrix to the next. It is odd, which spreads a tile's 36 values over the cache's sets.</summary>
    private static int PointStep(int vectors, int tiles) => vectors * MatrixProduct.Pitch(tiles) + 1;

    private int Tiles(Strip strip) => (strip.Count + Tile - 1) / Tile * tilesAcross;

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void TransformTile(int top, int left, T* inputs, nint pitch, nint pointStep, T* halfway)
    {
        nint vectors = filter.InputVectors;
        var row0 = (T*)source.Row(top - 1);
        var row1 = (T*)source.Row(top);
        var row2 = (T*)source.Row(top + 1);
        var row3 = (T*)source.Row(top + 2);
        var row4 = (T*)source.Row(top + 3);
        var row5 = (T*)source.Row(top + 4);
        for (nint vector = 0; vector < vectors; vector++, inputs += pitch)
        {
            var at = (left - 1) * vectors + vector;
            for (var to = halfway; to < halfway + Side; to++, at += vectors)
            {
                TransformInputs(row0[at], row1[at], row2[at], row3[at], row4[at], row5[at], to, Side);
            }

            var points = inputs;
            for (var from = halfway; from < halfway + Points; from += Side, points += Side * pointStep)
            {
                TransformInputs(from[0], from[1], from[2], from[3], from[4], from[5], points, pointStep);
            }
        }
    }

    /// <summary>Writes max(floor, convolution + addend), which is every kind of 3 × 3 stage without a branch.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void FinishTile(int top, int left, T* products, nint pitch, nint pointStep, T* halfway)
    {
        nint vectors = filter.OutputVectors;
        var addendStep = residual is null ? 0 : vectors;
        var floor = Floats.Broadcast<T>(filter.HasBias ? 0 : float.NegativeInfinity);

        // A tile may overhang the map, whose surroundings must stay zero.
        var rows = Math.Min(Tile, Height - top);
        var columns = Math.Min(Tile, Output!.Width - left);
        for (nint vector = 0; vector < vectors; vector++, products += pitch)
        {
            var points = products;
            for (var to = halfway; to < halfway + Side; to++, points += pointStep)
            {
                TransformProducts(
                    points,
                    Side * pointStep,
                    out to[0],
                    out to[Side],
                    out to[2 * Side],
                    out to[3 * Side]
                );
            }

            for (var row = 0; row < rows; row++)
            {
                TransformProducts(halfway + row * Side, 1, out var y0, out var y1, out var y2, out var y3);
                var addend =
                    (T*)(residual is null ? filter.Bias : residual.Row(top + row)) + left * addendStep + vector;
                var to = (T*)Output.Row(top + row) + left * vectors + vector;
                to[0] = Floats.Max(floor, y0 + addend[0]);
                if (columns > 1)
                {
                    to[vectors] = Floats.Max(floor, y1 + addend[addendStep]);
                }

                if (columns > 2)
                {
                    to[2 * vectors] = Floats.Max(floor, y2 + addend[2 * addendStep]);
                }

                if (columns > 3)
                {
                    to[3 * vectors] = Floats.Max(floor, y3 + addend[3 * addendStep]);
                }
            }
        }
    }
}
