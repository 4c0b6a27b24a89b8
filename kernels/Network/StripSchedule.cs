using System.Diagnostics;

namespace Apnp.Kernels.Network;

/// <summary>
/// The order in which layers go down a picture, and where each row of their maps lies. In each round, every layer
/// advances by a strip, as far as its inputs allow. So nothing is computed twice, there are no seams, and memory grows
/// only with the width.
/// </summary>
/// <remarks>A new row takes the memory of the last one that fell out of use, which is likely to be in cache
/// still.</remarks>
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

    private void Advance(int index, int maxRows, List<Step> round)
    {
        var layer = layers[index];
        var end = Math.Min(rowsDone[index] + maxRows, layer.Height);
        foreach (var input in layer.Inputs)
        {
            end = Math.Min(end, RowsAllowed(layer, input));
        }

        if (end <= rowsDone[index])
        {
            return;
        }

        var strip = new Strip(rowsDone[index], end - rowsDone[index]);
        round.Add(new Step(layer, strip));
        rowsDone[index] = end;
        if (layer.Output is { } output && !TryOverwrite(layer.Inputs, output, strip))
        {
            for (var row = strip.First; row < end; row++)
            {
                output.Offset(row) = PoolFor(output).Free.TryPop(out var offset) ? offset : Extend(output.RowLength);
            }
        }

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

    /// <summary>Gives a strip the memory of its residual, if no other layer still needs that.</summary>
    private bool TryOverwrite(LayerInput[] inputs, FeatureMap output, Strip strip)
    {
        if (
            Array.Find(inputs, input => input.MayBeOverwritten)?.Map is not { } residual
            || FirstRowNeeded(residual) < strip.End
        )
        {
            return false;
        }

        for (var row = strip.First; row < strip.End; row++)
        {
            output.Offset(row) = residual.Offset(row);
        }

        var producer = ProducerOf(residual);
        Debug.Assert(rowsFreed[producer] == strip.First);
        rowsFreed[producer] = strip.End;
        return true;
    }

    private void FreeRows(FeatureMap map)
    {
        var producer = ProducerOf(map);
        for (var needed = FirstRowNeeded(map); producer >= 0 && rowsFreed[producer] < needed; rowsFreed[producer]++)
        {
            PoolFor(map).Free.Push(map.Offset(rowsFreed[producer]));
        }
    }

    /// <summary>Every reader has passed the rows above this one.</summary>
    private int FirstRowNeeded(FeatureMap map)
    {
        var first = map.Height;
        for (var index = 0; index < layers.Count; index++)
        {
            foreach (var input in layers[index].Inputs)
            {
                if (input.Map == map && rowsDone[index] < layers[index].Height)
                {
                    var next = (int)((long)rowsDone[index] * map.Height / layers[index].Height);
                    first = Math.Min(first, next - input.Halo);
                }
            }
        }

        return first;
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
