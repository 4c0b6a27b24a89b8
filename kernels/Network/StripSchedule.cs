using System.Diagnostics;

namespace Apnp.Kernels.Network;

/// <summary>
/// The order in which layers go down a picture, and where each row of their maps lies. In each round, every layer advances by a
/// strip, as far as its inputs allow. So nothing is computed twice, there are no seams, and memory grows only with the width.
/// </summary>
/// <remarks>A new row takes the memory of the last one that fell out of use, which is likely to be in cache still.</remarks>
internal sealed class StripSchedule
{
    private readonly List<Layer> layers;
    private readonly int[] rowsDone;
    private readonly int[] rowsFreed;
    private readonly List<RowPool> pools = [];

    /// <param name="layers">Each comes after those whose outputs it reads.</param>
    /// <param name="memory">A map that no layer gives, and that keeps all of its rows.</param>
    /// <param name="stripHeight">In rows of the first layer: a multiple of <see cref="StripMultiple"/>.</param>
    public StripSchedule(List<Layer> layers, FeatureMap? memory, int stripHeight)
    {
        Debug.Assert(stripHeight > 0 && stripHeight % StripMultiple == 0);
        this.layers = layers;
        rowsDone = new int[layers.Count];
        rowsFreed = new int[layers.Count];
        foreach (var layer in layers)
        {
            Length = Math.Max(Length, layer.Output?.RowLength ?? 0); // the row of zeros
        }

        for (var row = 0; row < memory?.Height; row++)
        {
            memory.Offset(row) = Extend(memory.RowLength);
        }

        while (rowsDone[^1] < layers[^1].Height)
        {
            var round = new List<Step>();
            for (var index = 0; index < layers.Count; index++)
            {
                Advance(index, stripHeight / (layers[0].Height / layers[index].Height), round);
            }

            Rounds.Add(round);
        }
    }

    /// <summary>The pixels that a row of Winograd tiles covers at the coarsest level.</summary>
    public static int StripMultiple => Architecture.CoarsestStride * Winograd.Tile;

    public List<List<Step>> Rounds { get; } = [];

    /// <summary>The floats that all the maps take together.</summary>
    public long Length { get; private set; }

    private void Advance(int index, int mostRows, List<Step> round)
    {
        var layer = layers[index];
        var end = Math.Min(rowsDone[index] + mostRows, layer.Height);
        foreach (var input in layer.Inputs)
        {
            end = Math.Min(end, RowsAllowed(layer, input));
        }

        if (end <= rowsDone[index])
        {
            return;
        }

        for (var row = rowsDone[index]; row < end && layer.Output is { } output; row++)
        {
            output.Offset(row) = PoolFor(output).Free.TryPop(out var offset) ? offset : Extend(output.RowLength);
        }

        round.Add(new Step(layer, new Strip(rowsDone[index], end - rowsDone[index])));
        rowsDone[index] = end;
        foreach (var input in layer.Inputs)
        {
            FreeRows(input.Map);
        }
    }

    /// <summary>How many of its rows a layer can give from what is ready of one input.</summary>
    private int RowsAllowed(Layer layer, LayerInput input)
    {
        var producer = ProducerOf(input.Map);
        if (producer < 0 || rowsDone[producer] == input.Map.Height)
        {
            return layer.Height;
        }

        var rows = (int)((long)(rowsDone[producer] - input.Halo) * layer.Height / input.Map.Height);
        return rows / layer.RowsAtOnce * layer.RowsAtOnce;
    }

    /// <summary>Frees the rows that every reader has passed.</summary>
    private void FreeRows(FeatureMap map)
    {
        var producer = ProducerOf(map);
        if (producer < 0)
        {
            return;
        }

        var firstNeeded = map.Height;
        for (var index = 0; index < layers.Count; index++)
        {
            foreach (var input in layers[index].Inputs)
            {
                if (input.Map == map && rowsDone[index] < layers[index].Height)
                {
                    var next = (int)((long)rowsDone[index] * map.Height / layers[index].Height);
                    firstNeeded = Math.Min(firstNeeded, next - input.Halo);
                }
            }
        }

        for (; rowsFreed[producer] < firstNeeded; rowsFreed[producer]++)
        {
            PoolFor(map).Free.Push(map.Offset(rowsFreed[producer]));
        }
    }

    private int ProducerOf(FeatureMap map) => layers.FindIndex(layer => layer.Output == map);

    private RowPool PoolFor(FeatureMap map)
    {
        var pool = pools.Find(other => other.Width == map.Width && other.Channels == map.Channels);
        if (pool is null)
        {
            pool = new RowPool(map.Width, map.Channels, []);
            pools.Add(pool);
        }

        return pool;
    }

    private long Extend(int length)
    {
        Length += length;
        return Length - length;
    }

    /// <summary>One layer's work on one strip.</summary>
    public sealed record Step(Layer Layer, Strip Strip);

    /// <summary>Only maps of one shape share rows, so that the zeros on either side stay zeros.</summary>
    private sealed record RowPool(int Width, int Channels, Stack<long> Free);
}
