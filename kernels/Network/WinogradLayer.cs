using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Kernels.Network.Winograd;

namespace Apnp.Kernels.Network;

/// <summary>
/// A 3 × 3 convolution with its threshold and ReLU, or with its residual. A part is a few dozen tiles: they are
/// transformed, multiplied by the weights at each of the 64 points, and transformed back, all within the core's own
/// cache.
/// </summary>
internal sealed unsafe class WinogradLayer<T>(
    PackedFilter filter,
    FeatureMap source,
    FeatureMap? residual,
    FeatureMap output
)
    : Layer(
        output,
        output.Height,
        Tile,
        residual is null ? [new(source, 1)] : [new(source, 1), new(residual, 0, MayBeOverwritten: true)]
    )
    where T : unmanaged
{
    /// <summary>
    /// Enough to use each weight several times once it is loaded, and few enough to stay in the second-level cache.
    /// </summary>
    private const int MaxTiles = 2 * MatrixProduct.Sums;

    private readonly int tilesAcross = (output.Width + Tile - 1) / Tile;

    public override int ScratchLength =>
        Points
        * (1 + PointStep(filter.InputVectors, MaxTiles) + PointStep(filter.OutputVectors, MaxTiles))
        * Floats.Count<T>();

    public override int Parts(Strip strip)
    {
        var widestBand = (tilesAcross + Bands - 1) / Bands;
        return Bands * ((TileRows(strip) * widestBand + MaxTiles - 1) / MaxTiles);
    }

    [MethodImpl(AggressiveOptimization)]
    public override void Run(Strip strip, int part, int parts, float* scratch)
    {
        var (bandIndex, partOfBand) = Math.DivRem(part, parts / Bands);
        var leftmost = bandIndex * tilesAcross / Bands;
        var band = new Band(strip.First, leftmost, Across: (bandIndex + 1) * tilesAcross / Bands - leftmost);
        var tiles = TileRows(strip) * band.Across;
        var first = partOfBand * MaxTiles;
        var end = first + MaxTiles;
        var count = Math.Min(end, tiles) - first;
        if (count <= 0)
        {
            return; // a narrower band has fewer parts
        }

        var pitch = MatrixProduct.Pitch(count);
        var inputStep = PointStep(filter.InputVectors, count);
        var productStep = PointStep(filter.OutputVectors, count);
        var halfway = (T*)scratch; // a tile that is transformed along one axis
        var inputs = halfway + Points;
        var products = inputs + Points * inputStep;
        for (var tile = 0; tile < count; tile++)
        {
            var (top, left) = band.Corner(first + tile);
            TransformTile(top, left, inputs + tile, pitch, inputStep, halfway);
        }

        var prefetcher = default(Prefetcher);
        AddTiles(ref prefetcher, Output!, band, first, count, halo: 0);
        if (residual is not null && residual.Row(strip.First) != Output!.Row(strip.First))
        {
            AddTiles(ref prefetcher, residual, band, first, count, halo: 0);
        }

        // The tiles that follow are probably this thread's next part.
        AddTiles(ref prefetcher, source, band, end, Math.Min(MaxTiles, tiles - end), halo: 1);
        prefetcher.SpreadOver(Points * MatrixProduct.Blocks(count, filter.OutputVectors));
        for (var point = 0; point < Points; point++)
        {
            filter.Multiply(inputs + point * inputStep, products + point * productStep, count, point, ref prefetcher);
        }

        for (var tile = 0; tile < count; tile++)
        {
            var (top, left) = band.Corner(first + tile);
            FinishTile(top, left, products + tile, pitch, productStep, halfway);
        }
    }

    /// <summary>
    /// From one point's matrix to the next. It is odd, which spreads a tile's 64 values over the cache's sets.
    /// </summary>
    private static int PointStep(int vectors, int tiles) => vectors * MatrixProduct.Pitch(tiles) + 1;

    private static int TileRows(Strip strip) => (strip.Count + Tile - 1) / Tile;

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void AddTiles(ref Prefetcher prefetcher, FeatureMap map, Band band, int first, int count, int halo)
    {
        var (down, across) = Math.DivRem(first, band.Across);
        for (var top = band.Top + down * Tile; count > 0; top += Tile, across = 0)
        {
            var inRow = Math.Min(count, band.Across - across);
            for (var row = top - halo; row < top + Tile + halo; row++)
            {
                prefetcher.Add(
                    map.Row(row) + ((band.Leftmost + across) * Tile - halo) * map.Channels,
                    (inRow * Tile + 2 * halo) * map.Channels
                );
            }

            count -= inRow;
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void TransformTile(int top, int left, T* inputs, nint pitch, nint pointStep, T* halfway)
    {
        nint vectors = filter.InputVectors;
        for (nint vector = 0; vector < vectors; vector++, inputs += pitch)
        {
            for (var row = 0; row < Side; row++)
            {
                var pixels = (T*)source.Row(top - 1 + row) + (left - 1) * vectors + vector;
                TransformInputs(pixels, vectors, halfway + row, Side);
            }

            for (var column = 0; column < Side; column++)
            {
                TransformInputs(halfway + column * Side, 1, inputs + column * pointStep, Side * pointStep);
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
        var rows = Math.Min(Tile, Height - top);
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
                    out to[3 * Side],
                    out to[4 * Side],
                    out to[5 * Side]
                );
            }

            for (var row = 0; row < rows; row++)
            {
                TransformProducts(
                    halfway + row * Side,
                    1,
                    out var y0,
                    out var y1,
                    out var y2,
                    out var y3,
                    out var y4,
                    out var y5
                );
                var addend =
                    (T*)(residual is null ? filter.Bias : residual.Row(top + row)) + left * addendStep + vector;
                var to = (T*)Output!.Row(top + row) + left * vectors + vector;
                to[0] = Floats.Max(floor, y0 + addend[0]);
                to[vectors] = Floats.Max(floor, y1 + addend[addendStep]);
                to[2 * vectors] = Floats.Max(floor, y2 + addend[2 * addendStep]);
                to[3 * vectors] = Floats.Max(floor, y3 + addend[3 * addendStep]);
                to[4 * vectors] = Floats.Max(floor, y4 + addend[4 * addendStep]);
                to[5 * vectors] = Floats.Max(floor, y5 + addend[5 * addendStep]);
            }
        }

        // A tile may overhang the map, whose surroundings must be zero.
        var overhang = left + Tile - Output!.Width;
        for (var row = 0; overhang > 0 && row < rows; row++)
        {
            new Span<float>(Output.Row(top + row) + Output.Width * Output.Channels, overhang * Output.Channels).Clear();
        }
    }

    /// <summary>Tiles from the row <paramref name="Top"/> down, numbered row by row.</summary>
    private readonly record struct Band(int Top, int Leftmost, int Across)
    {
        [MethodImpl(AggressiveInlining)]
        public (int Row, int Column) Corner(int tile)
        {
            var (down, across) = Math.DivRem(tile, Across);
            return (Top + down * Tile, (Leftmost + across) * Tile);
        }
    }
}
