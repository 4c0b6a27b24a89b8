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

    // The memory is a big picture's largest buffer. So it is in half precision, which is finer than the bfloat16 of training, and
    // in a ring of rows: each step writes one window's height above where it reads, onto rows that no later tile needs.
    private readonly Half* memory;
    private readonly Tensors ring;
    private int ringStart;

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
        ring = whole with { Height = whole.Height + height };
        memory = arena.Take<Half>(Binding.MemoryLength(contract, ring));
        binding = new Binding(model, window, (nint)windowMemory, (nint)nextWindowMemory);
    }

    public void Run(int step, Action<double> partDone)
    {
        new Span<float>(windowMemory, (int)Binding.MemoryLength(contract, window)).Clear();
        var (tiles, nextStart) = (rows.Length * columns.Length, (ringStart + whole.Height) % ring.Height);
        for (var index = 0; index < whole.Planes * tiles; index++)
        {
            var tile = new Tile(index / tiles, rows[index % tiles / columns.Length], columns[index % columns.Length]);
            Cut((float*)whole.Input, new(whole, contract.Channels + 1), tile, (float*)window.Input);
            Cut(memory, new(ring, step == 0 ? 0 : contract.MemoryChannels, contract.MemoryStride, ringStart), tile, windowMemory);
            binding.Run();
            Paste((float*)window.Output, tile, (float*)whole.Output, new(whole, contract.Channels));
            Paste(nextWindowMemory, tile, memory, new(ring, contract.MemoryChannels, contract.MemoryStride, nextStart));
            partDone((index + 1.0) / (whole.Planes * tiles));
        }

        ringStart = nextStart;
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

    private void Cut<T>(T* source, Shape shape, Tile tile, float* destination)
        where T : unmanaged, INumberBase<T>
    {
        var (inWindow, width) = (shape with { Size = window, FirstRow = 0 }, window.Width / shape.Stride);
        for (var channel = 0; channel < shape.Channels; channel++)
        {
            for (var row = 0; row < window.Height; row += shape.Stride)
            {
                var from = source + shape.Offset(tile.Plane, channel, tile.Rows.Window + row, tile.Columns.Window);
                TensorPrimitives.ConvertTruncating(new ReadOnlySpan<T>(from, width), new Span<float>(destination + inWindow.Offset(0, channel, row, 0), width));
            }
        }
    }

    private void Paste<T>(float* source, Tile tile, T* destination, Shape shape)
        where T : unmanaged, INumberBase<T>
    {
        var (inWindow, width) = (shape with { Size = window, FirstRow = 0 }, (tile.Columns.End - tile.Columns.Start) / shape.Stride);
        for (var channel = 0; channel < shape.Channels; channel++)
        {
            for (var row = tile.Rows.Start; row < tile.Rows.End; row += shape.Stride)
            {
                var from = source + inWindow.Offset(0, channel, row - tile.Rows.Window, tile.Columns.Start - tile.Columns.Window);
                var to = destination + shape.Offset(tile.Plane, channel, row, tile.Columns.Start);
                TensorPrimitives.ConvertTruncating(new ReadOnlySpan<float>(from, width), new Span<T>(to, width));
            }
        }
    }

    /// <summary>A tensor with a value for each square of <paramref name="Stride"/> pixels a side.</summary>
    private readonly record struct Shape(Tensors Size, int Channels, int Stride = 1, int FirstRow = 0)
    {
        public long Offset(long plane, int channel, int row, int column) =>
            ((plane * Channels + channel) * Size.Height + (FirstRow + row) % Size.Height) / Stride * (Size.Width / Stride) + column / Stride;
    }

    /// <summary>Along one axis: where a window starts, and the part of it that is kept.</summary>
    private readonly record struct Extent(int Window, int Start, int End);

    private readonly record struct Tile(int Plane, Extent Rows, Extent Columns);
}
