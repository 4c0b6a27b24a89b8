using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// A convolution that changes the resolution, as a matrix product: a part gathers the windows of some pixels of one
/// row, and multiplies them by the weights. With a skip connection, each result is added to a square of four of its
/// pixels.
/// </summary>
internal sealed unsafe class DirectLayer<T> : Layer
    where T : unmanaged
{
    private const int MaxPixels = 8 * MatrixProduct.Sums;

    private readonly PackedFilter filter;
    private readonly Window[] windows;
    private readonly FeatureMap? skip;
    private readonly int productsAcross;

    /// <param name="filter">Its inputs are the windows' rows, one after the other.</param>
    /// <param name="windows">What one product reads.</param>
    /// <param name="skip">As large as the output, which is then twice as large as the source.</param>
    /// <param name="output">What it writes.</param>
    public DirectLayer(PackedFilter filter, Window[] windows, FeatureMap? skip, FeatureMap output)
        : base(output, output.Height, rowsAtOnce: skip is null ? 1 : 2, InputsOf(windows, skip))
    {
        this.filter = filter;
        this.windows = windows;
        this.skip = skip;
        productsAcross = output.Width / RowsAtOnce;
    }

    public override int ScratchLength => (filter.InputVectors + filter.OutputVectors) * MaxPixels * Floats.Count<T>();

    private int PartsAcross => Layout.RoundUp((productsAcross + MaxPixels - 1) / MaxPixels, Bands);

    public override int Parts(Strip strip) => strip.Count / RowsAtOnce * PartsAcross;

    [MethodImpl(AggressiveOptimization)]
    public override void Run(Strip strip, int part, int parts, float* scratch)
    {
        var (row, left, count) = Locate(strip, part);
        var inputs = (T*)scratch;
        var products = inputs + filter.InputVectors * MaxPixels;
        Gather(row, left, count, inputs);

        var prefetcher = default(Prefetcher);
        AddOutputs(ref prefetcher, row, left, count);
        if (part + 1 < parts)
        {
            AddWindows(ref prefetcher, Locate(strip, part + 1)); // probably this thread's next part
        }

        prefetcher.SpreadOver(MatrixProduct.Blocks(count, filter.OutputVectors));
        filter.Multiply(inputs, products, count, point: 0, ref prefetcher);
        if (skip is null)
        {
            Scatter(products, row, left, count);
        }
        else
        {
            AddDoubled(products, skip, 2 * row, 2 * left, count);
            AddDoubled(products, skip, 2 * row + 1, 2 * left, count);
        }
    }

    private static LayerInput[] InputsOf(Window[] windows, FeatureMap? skip)
    {
        var inputs = Array.ConvertAll(windows, window => new LayerInput(window.Map, window.Padding));
        return skip is null ? inputs : [.. inputs, new(skip, 0, MayBeOverwritten: true)];
    }

    [MethodImpl(AggressiveInlining)]
    private (int Row, int Left, int Count) Locate(Strip strip, int part)
    {
        var (across, down) = Math.DivRem(part, strip.Count / RowsAtOnce);
        var left = (int)((long)across * productsAcross / PartsAcross);
        var right = (int)((across + 1L) * productsAcross / PartsAcross);
        return (strip.First / RowsAtOnce + down, left, right - left);
    }

    [MethodImpl(AggressiveInlining)]
    private void AddOutputs(ref Prefetcher prefetcher, int row, int left, int count)
    {
        var floatsEach = RowsAtOnce * Output!.Channels;
        for (var down = 0; down < RowsAtOnce; down++)
        {
            prefetcher.Add(Output.Row(row * RowsAtOnce + down) + left * floatsEach, count * floatsEach);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private void AddWindows(ref Prefetcher prefetcher, (int Row, int Left, int Count) part)
    {
        foreach (var window in windows)
        {
            for (var down = 0; down < window.Side; down++)
            {
                prefetcher.Add(
                    window.Start(part.Row, part.Left, down),
                    part.Count * window.Stride * window.Map.Channels
                );
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Gather(int row, int left, int count, T* inputs)
    {
        nint pitch = MatrixProduct.Pitch(count);
        foreach (var window in windows)
        {
            var map = window.Map;
            nint step = window.Stride * map.Channels;
            var vectors = window.Side * map.Channels / Floats.Count<T>();
            for (var down = 0; down < window.Side; down++)
            {
                var first = window.Start(row, left, down);
                for (var vector = 0; vector < vectors; vector++, inputs += pitch)
                {
                    var from = first + vector * Floats.Count<T>();
                    for (var to = inputs; to < inputs + count; to++, from += step)
                    {
                        *to = *(T*)from;
                    }
                }
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Scatter(T* products, int row, int left, int count)
    {
        nint pitch = MatrixProduct.Pitch(count);
        nint vectors = filter.OutputVectors;
        for (var vector = 0; vector < vectors; vector++, products += pitch)
        {
            var to = (T*)Output!.Row(row) + left * vectors + vector;
            var bias = Bias is null ? default : ((T*)Bias)[vector];
            for (var from = products; from < products + count; from++, to += vectors)
            {
                *to = *from + bias;
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void AddDoubled(T* products, FeatureMap addends, int row, int left, int count)
    {
        nint pitch = MatrixProduct.Pitch(count);
        nint vectors = filter.OutputVectors;
        var addend = (T*)addends.Row(row) + left * vectors;
        var to = (T*)Output!.Row(row) + left * vectors;
        for (var pixel = products; pixel < products + count; pixel++, addend += 2 * vectors, to += 2 * vectors)
        {
            for (nint vector = 0; vector < vectors; vector++)
            {
                var product = pixel[vector * pitch];
                to[vector] = addend[vector] + product;
                to[vectors + vector] = addend[vectors + vector] + product;
            }
        }
    }
}

/// <summary>
/// The square of a map that a convolution reads for one output. A row of it is a whole number of vectors.
/// </summary>
internal sealed unsafe record Window(FeatureMap Map, int Side = 1, int Stride = 1, int Padding = 0)
{
    /// <summary>Of the row <paramref name="down"/> of the window for one output.</summary>
    [MethodImpl(AggressiveInlining)]
    public float* Start(int row, int column, int down) =>
        Map.Row(row * Stride + down - Padding) + (column * Stride - Padding) * Map.Channels;
}
