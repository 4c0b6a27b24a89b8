using System.Numerics;
using System.Numerics.Tensors;
using Apnp.Kernels;
using Apnp.Kernels.Simd;

namespace Apnp.Interop;

/// <summary>Overlapping windows of one size, so that the network's activations stay small however large the picture.</summary>
internal sealed unsafe class TiledDenoiser : IBoundDenoiser
{
    private readonly Arena arena = new();
    private readonly ModelContract contract;
    private readonly Tensors whole;
    private readonly Tensors window;
    private readonly Extent[] rows;
    private readonly Extent[] columns;
    private readonly Binding binding;
    private readonly float* windowMemory;
    private readonly float* nextWindowMemory;

    // Half precision halves the largest buffers of a big picture, and is finer than the bfloat16 of training.
    private Half* memory;
    private Half* nextMemory;

    public TiledDenoiser(OnnxModel model, Tensors whole, int side)
    {
        (contract, this.whole) = (model.Contract, whole);
        var reach = Layout.RoundUp(contract.Reach, Layout.Granule);
        rows = Split(whole.Height, side, reach, out var height);
        columns = Split(whole.Width, side, reach, out var width);
        var area = (long)height * width;
        window = new Tensors((nint)arena.Take<float>((contract.Channels + 1) * area), (nint)arena.Take<float>(contract.Channels * area), 1, height, width);
        windowMemory = arena.Take<float>(Binding.MemoryLength(contract, window));
        nextWindowMemory = arena.Take<float>(Binding.MemoryLength(contract, window));
        memory = arena.Take<Half>(Binding.MemoryLength(contract, whole));
        nextMemory = arena.Take<Half>(Binding.MemoryLength(contract, whole));
        binding = new Binding(model, window, (nint)windowMemory, (nint)nextWindowMemory);
    }

    public void Run(int step, Action<double> partDone)
    {
        new Span<float>(windowMemory, (int)Binding.MemoryLength(contract, window)).Clear();
        var tiles = rows.Length * columns.Length;
        for (var index = 0; index < whole.Planes * tiles; index++)
        {
            var tile = new Tile(index / tiles, rows[index % tiles / columns.Length], columns[index % columns.Length]);
            Cut((float*)whole.Input, tile, contract.Channels + 1, 1, (float*)window.Input);
            Cut(memory, tile, step == 0 ? 0 : contract.MemoryChannels, contract.MemoryStride, windowMemory);
            binding.Run();
            Paste((float*)window.Output, tile, contract.Channels, 1, (float*)whole.Output);
            Paste(nextWindowMemory, tile, contract.MemoryChannels, contract.MemoryStride, nextMemory);
            partDone((index + 1.0) / (whole.Planes * tiles));
        }

        var written = nextMemory;
        nextMemory = memory;
        memory = written;
    }

    public void Dispose()
    {
        binding.Dispose();
        arena.Dispose();
    }

    /// <summary>Windows start on the network's own grid of 8, and end at the picture's edge where the whole pass would.</summary>
    private static Extent[] Split(int length, int side, int reach, out int windowLength)
    {
        var inner = Math.Max(length - 2 * reach, 1);
        var count = (int)Math.Ceiling((double)inner / (side - 2 * reach));
        var step = Layout.RoundUp((inner + count - 1) / count, Layout.Granule);
        var size = windowLength = Math.Min(step + 2 * reach, length);
        int Cut(int index) => index == 0 ? 0 : index == count ? length : Math.Min(reach + index * step, length);
        return [.. Enumerable.Range(0, count).Select(index => new Extent(Math.Min(index * step, length - size), Cut(index), Cut(index + 1)))];
    }

    private void Cut<T>(T* source, Tile tile, int channels, int stride, float* destination)
        where T : unmanaged, INumberBase<T>
    {
        var width = window.Width / stride;
        for (var channel = 0; channel < channels; channel++)
        {
            for (var row = 0; row < window.Height; row += stride)
            {
                var from = source + Offset(whole, tile.Plane * channels + channel, tile.Rows.Window + row, tile.Columns.Window, stride);
                TensorPrimitives.ConvertTruncating(new ReadOnlySpan<T>(from, width), new Span<float>(destination + Offset(window, channel, row, 0, stride), width));
            }
        }
    }

    private void Paste<T>(float* source, Tile tile, int channels, int stride, T* destination)
        where T : unmanaged, INumberBase<T>
    {
        var width = (tile.Columns.End - tile.Columns.Start) / stride;
        for (var channel = 0; channel < channels; channel++)
        {
            for (var row = tile.Rows.Start; row < tile.Rows.End; row += stride)
            {
                var from = source + Offset(window, channel, row - tile.Rows.Window, tile.Columns.Start - tile.Columns.Window, stride);
                var to = destination + Offset(whole, tile.Plane * channels + channel, row, tile.Columns.Start, stride);
                TensorPrimitives.ConvertTruncating(new ReadOnlySpan<float>(from, width), new Span<T>(to, width));
            }
        }
    }

    private static long Offset(Tensors tensors, long channel, int row, int column, int stride) =>
        (channel * tensors.Height + row) / stride * (tensors.Width / stride) + column / stride;

    /// <summary>Along one axis: where a window starts, and the part of it that is kept.</summary>
    private readonly record struct Extent(int Window, int Start, int End);

    private readonly record struct Tile(int Plane, Extent Rows, Extent Columns);
}
