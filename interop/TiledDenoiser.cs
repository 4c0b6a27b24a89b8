using Apnp.Kernels;

namespace Apnp.Interop;

/// <summary>
/// One window at a time, so that the network's activations stay small however large the picture. On a GPU the cutting
/// and pasting are launches on the one stream, so nothing waits between tiles.
/// </summary>
internal sealed class TiledDenoiser : IBoundDenoiser
{
    private readonly BoundSession session;
    private readonly IBlockMover mover;
    private readonly Tiling tiling;
    private readonly Binding binding;
    private readonly int planes;
    private readonly Tensor input;
    private readonly Tensor output;
    private readonly Tensor windowInput;
    private readonly Tensor windowOutput;
    private readonly Tensor windowMemory;
    private readonly Tensor nextWindowMemory;

    // The model's memory is a big picture's largest buffer. So it is a ring of rows: each step writes one window's
    // height above where it reads, onto rows that no later tile needs. On the CPU it is also in half precision, which
    // is finer than the bfloat16 of training.
    private Tensor memory;

    public TiledDenoiser(BoundSession session, IBlockMover mover, Tensors whole, int side)
    {
        this.session = session;
        this.mover = mover;
        var (channels, memoryChannels, stride, reach) = session.Contract;
        planes = whole.Planes;
        tiling = Tiling.Cheapest(whole.Height, whole.Width, side, reach);
        input = new Tensor(whole.Input, channels + 1, whole.Height, whole.Width);
        output = new Tensor(whole.Output, channels, whole.Height, whole.Width);

        var window = new Tensors(
            Input: session.Allocate((channels + 1) * tiling.WindowArea),
            Output: session.Allocate(channels * tiling.WindowArea),
            Planes: 1,
            tiling.Rows.WindowLength,
            tiling.Columns.WindowLength
        );
        windowInput = new Tensor(window.Input, channels + 1, window.Height, window.Width);
        windowOutput = new Tensor(window.Output, channels, window.Height, window.Width);
        windowMemory = new Tensor(session.AllocateMemory(window), memoryChannels, window.Height, window.Width, stride);
        nextWindowMemory = windowMemory with { Address = session.AllocateMemory(window) };

        var ring = whole with { Height = whole.Height + window.Height };
        var ringBytes = ring.Length(memoryChannels, stride) * mover.MinSampleBytes;
        var ringAddress = session.Allocate(ringBytes / sizeof(float));
        memory = new Tensor(ringAddress, memoryChannels, ring.Height, ring.Width, stride, mover.MinSampleBytes);
        binding = session.Bind(window, windowMemory.Address, nextWindowMemory.Address);
    }

    public void Run(int step, Action<double> partDone)
    {
        var nextMemory = memory with { FirstRow = (memory.FirstRow + input.Height) % memory.Height };
        if (step == 0 && memory.Channels > 0)
        {
            mover.Clear(windowMemory.At(0, 0, 0), windowMemory.Box(windowMemory.Height, windowMemory.Width));
        }

        var count = planes * tiling.Count;
        for (var index = 0; index < count; index++)
        {
            var (plane, place) = Math.DivRem(index, tiling.Count);
            var (row, column) = Math.DivRem(place, tiling.Columns.Count);
            var tile = new Tile(plane, tiling.Rows[row], tiling.Columns[column]);
            Cut(input, tile, windowInput);
            if (step > 0)
            {
                Cut(memory, tile, windowMemory);
            }

            binding.Run();
            Paste(windowOutput, tile, output);
            Paste(nextWindowMemory, tile, nextMemory);
            partDone((index + 1.0) / count);
        }

        memory = nextMemory;
    }

    public void Dispose() => session.Dispose();

    private void Cut(Tensor whole, Tile tile, Tensor window) =>
        Copy(
            whole.At(tile.Plane, tile.Rows.Window, tile.Columns.Window),
            window.At(0, 0, 0),
            window.Box(window.Height, window.Width)
        );

    private void Paste(Tensor window, Tile tile, Tensor whole) =>
        Copy(
            window.At(0, tile.Rows.Start - tile.Rows.Window, tile.Columns.Start - tile.Columns.Window),
            whole.At(tile.Plane, tile.Rows.Start, tile.Columns.Start),
            window.Box(tile.Rows.End - tile.Rows.Start, tile.Columns.End - tile.Columns.Start)
        );

    private void Copy(Block source, Block destination, Box box)
    {
        if (box.Count > 0)
        {
            mover.Copy(source, destination, box);
        }
    }

    private readonly record struct Tile(int Plane, Extent Rows, Extent Columns);

    /// <summary>
    /// [planes, channels, height / stride, width / stride]: a sample stands for a square of pixels, and all lengths
    /// are given in pixels. The picture's top is at <paramref name="FirstRow"/>.
    /// </summary>
    private readonly record struct Tensor(
        nint Address,
        int Channels,
        int Height,
        int Width,
        int Stride = 1,
        int SampleBytes = sizeof(float),
        int FirstRow = 0
    )
    {
        public Block At(int plane, int row, int column)
        {
            var planeBytes = (long)Channels * (Height / Stride) * (Width / Stride) * SampleBytes;
            return new Block(
                Address + plane * planeBytes,
                Height / Stride,
                Width / Stride,
                Top: (FirstRow + row) / Stride,
                Left: column / Stride,
                SampleBytes
            );
        }

        public Box Box(int rows, int columns) => new(Channels, rows / Stride, columns / Stride);
    }
}
