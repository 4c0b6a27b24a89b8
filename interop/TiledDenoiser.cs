using System.Numerics;
using System.Numerics.Tensors;
using Apnp.Kernels;

namespace Apnp.Interop;

/// <summary>One window at a time, so that the network's activations stay small however large the picture.</summary>
internal sealed unsafe class TiledDenoiser : IBoundDenoiser
{
    private readonly Arena arena = new();
    private readonly ModelContract contract;
    private readonly Tensors whole;
    private readonly Tensors window;
    private readonly Tiling tiling;
    private readonly Workers workers;
    private readonly Binding binding;
    private readonly float* windowMemory;
    private readonly float* nextWindowMemory;

    // The memory is a big picture's largest buffer. So it is in half precision, which is finer than the bfloat16 of training, and
    // in a ring of rows: each step writes one window's height above where it reads, onto rows that no later tile needs.
    private readonly Half* memory;
    private readonly Tensors ring;
    private int ringStart;

    public TiledDenoiser(OnnxModel model, Workers workers, Tensors whole, int side)
    {
        (contract, this.workers, this.whole) = (model.Contract, workers, whole);
        tiling = Tiling.Cheapest(whole.Height, whole.Width, side, contract.Reach);
        var (height, width, area) = (tiling.Rows.WindowLength, tiling.Columns.WindowLength, tiling.WindowArea);
        window = new Tensors(
            (nint)arena.Take<float>((contract.Channels + 1) * area),
            (nint)arena.Take<float>(contract.Channels * area),
            1,
            height,
            width
        );
        windowMemory = arena.Take<float>(Binding.MemoryLength(contract, window));
        nextWindowMemory = arena.Take<float>(Binding.MemoryLength(contract, window));
        ring = whole with { Height = whole.Height + height };
        memory = arena.Take<Half>(Binding.MemoryLength(contract, ring));
        binding = new Binding(model, window, (nint)windowMemory, (nint)nextWindowMemory);
    }

    private int NextRingStart => (ringStart + whole.Height) % ring.Height;

    public void Run(int step, Action<double> partDone)
    {
        new Span<float>(windowMemory, (int)Binding.MemoryLength(contract, window)).Clear();
        var (tiles, columns) = (tiling.Count, tiling.Columns.Count);
        for (var index = 0; index < whole.Planes * tiles; index++)
        {
            var tile = new Tile(index / tiles, tiling.Rows[index % tiles / columns], tiling.Columns[index % columns]);
            workers.For(window.Height, (Self: this, tile, step), static (in job, row, _) =>
                job.Self.CutRow(job.tile, row, remembers: job.step > 0)
            );
            binding.Run();
            workers.For(tile.Rows.End - tile.Rows.Start, (Self: this, tile), static (in job, row, _) =>
                job.Self.PasteRow(job.tile, job.tile.Rows.Start + row)
            );
            partDone((index + 1.0) / (whole.Planes * tiles));
        }

        ringStart = NextRingStart;
    }

    public void Dispose()
    {
        binding.Dispose();
        arena.Dispose();
    }

    private void CutRow(Tile tile, int row, bool remembers)
    {
        Cut((float*)whole.Input, new(whole, contract.Channels + 1), tile, row, (float*)window.Input);
        Cut(
            memory,
            new(ring, remembers ? contract.MemoryChannels : 0, contract.MemoryStride, ringStart),
            tile,
            row,
            windowMemory
        );
    }

    private void PasteRow(Tile tile, int row)
    {
        Paste((float*)window.Output, tile, row, (float*)whole.Output, new(whole, contract.Channels));
        Paste(
            nextWindowMemory,
            tile,
            row,
            memory,
            new(ring, contract.MemoryChannels, contract.MemoryStride, NextRingStart)
        );
    }

    /// <summary>The row is the window's.</summary>
    private void Cut<T>(T* source, Shape shape, Tile tile, int row, float* destination)
        where T : unmanaged, INumberBase<T>
    {
        var (inWindow, width) = (shape with { Size = window, FirstRow = 0 }, window.Width / shape.Stride);
        for (var channel = 0; row % shape.Stride == 0 && channel < shape.Channels; channel++)
        {
            var from = source + shape.Offset(tile.Plane, channel, tile.Rows.Window + row, tile.Columns.Window);
            TensorPrimitives.ConvertTruncating(
                new ReadOnlySpan<T>(from, width),
                new Span<float>(destination + inWindow.Offset(0, channel, row, 0), width)
            );
        }
    }

    /// <summary>The row is the picture's.</summary>
    private void Paste<T>(float* source, Tile tile, int row, T* destination, Shape shape)
        where T : unmanaged, INumberBase<T>
    {
        var (inWindow, width) = (
            shape with
            {
                Size = window,
                FirstRow = 0,
            },
            (tile.Columns.End - tile.Columns.Start) / shape.Stride
        );
        for (var channel = 0; row % shape.Stride == 0 && channel < shape.Channels; channel++)
        {
            var from =
                source + inWindow.Offset(0, channel, row - tile.Rows.Window, tile.Columns.Start - tile.Columns.Window);
            var to = destination + shape.Offset(tile.Plane, channel, row, tile.Columns.Start);
            TensorPrimitives.ConvertTruncating(new ReadOnlySpan<float>(from, width), new Span<T>(to, width));
        }
    }

    /// <summary>A tensor with a value for each square of <paramref name="Stride"/> pixels a side.</summary>
    private readonly record struct Shape(Tensors Size, int Channels, int Stride = 1, int FirstRow = 0)
    {
        public long Offset(long plane, int channel, int row, int column) =>
            ((plane * Channels + channel) * Size.Height + (FirstRow + row) % Size.Height)
                / Stride
                * (Size.Width / Stride)
            + column / Stride;
    }

    private readonly record struct Tile(int Plane, Extent Rows, Extent Columns);
}
