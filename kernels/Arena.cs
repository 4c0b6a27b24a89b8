namespace Apnp.Kernels;

/// <summary>The one owner of a plan's memory.</summary>
/// <param name="workers">They share the work of making large buffers ready.</param>
internal sealed unsafe class Arena(Workers? workers = null) : IDisposable
{
    /// <summary>Smaller buffers take few faults, and a small plan would waste most of a huge page.</summary>
    private const int MinBytesOnHugePages = 256 << 10;

    private readonly List<NativeBuffer> buffers = [];

    // What is left of the last huge pages.
    private nint spare;
    private long spareBytes;

    public bool IsDisposed => buffers.TrueForAll(buffer => buffer.IsClosed);

    /// <summary>Zeroed memory whose pages are ready for use.</summary>
    public T* Take<T>(long count)
        where T : unmanaged => (T*)TakeBytes(count * sizeof(T));

    /// <summary>Room of which little is usually used, and only that is paid for.</summary>
    public T* Reserve<T>(long count)
        where T : unmanaged => (T*)Allocate(count * sizeof(T), NativeBuffer.CacheLine);

    public T* Copy<T>(T[] values)
        where T : unmanaged
    {
        var copy = Take<T>(values.Length);
        values.CopyTo(new Span<T>(copy, values.Length));
        return copy;
    }

    public void Dispose() => buffers.ForEach(buffer => buffer.Dispose());

    private static long RoundUp(long bytes, int multiple) => (bytes + multiple - 1) / multiple * multiple;

    private nint TakeBytes(long bytes)
    {
        bytes = RoundUp(Math.Max(bytes, 1), NativeBuffer.CacheLine);
        if (bytes > spareBytes && bytes < MinBytesOnHugePages)
        {
            var address = Allocate(bytes, NativeBuffer.CacheLine);
            Pages.Touch(address, bytes);
            return address;
        }

        if (bytes > spareBytes)
        {
            spareBytes = RoundUp(bytes, Pages.HugeSize);
            spare = Allocate(spareBytes, Pages.HugeSize);
            Pages.TouchHuge(spare, spareBytes, workers);
        }

        // From the end, so that the buffers do not all start in the same sets of the cache.
        spareBytes -= bytes;
        return spare + (nint)spareBytes;
    }

    private nint Allocate(long bytes, int alignment)
    {
        buffers.Add(new NativeBuffer(bytes, alignment));
        return buffers[^1].Address;
    }
}
