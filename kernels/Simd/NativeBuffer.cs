using System.Runtime.InteropServices;

namespace Apnp.Kernels.Simd;

/// <summary>Zeroed memory, aligned to a cache line, outside the collector's heap. Pages that are never touched cost nothing.</summary>
internal sealed unsafe class NativeBuffer : SafeHandle, IDeviceMemory
{
    private const int Alignment = 64;

    public NativeBuffer(long bytes)
        : base(0, ownsHandle: true)
    {
        SetHandle((nint)NativeMemory.AllocZeroed((nuint)(bytes + Alignment)));
        Address = (handle + Alignment - 1) & -Alignment;
    }

    public nint Address { get; }

    public override bool IsInvalid => handle == 0;

    protected override bool ReleaseHandle()
    {
        NativeMemory.Free((void*)handle);
        return true;
    }
}

/// <summary>The one owner of a plan's memory.</summary>
internal sealed unsafe class Arena : IDisposable
{
    private readonly List<NativeBuffer> buffers = [];

    public T* Take<T>(long count)
        where T : unmanaged
    {
        var memory = Reserve<T>(count);
        Pages.Touch((nint)memory, count * sizeof(T));
        return memory;
    }

    /// <summary>Room of which little is usually used, and only that is paid for.</summary>
    public T* Reserve<T>(long count)
        where T : unmanaged
    {
        buffers.Add(new NativeBuffer(count * sizeof(T)));
        return (T*)buffers[^1].Address;
    }

    public T* Copy<T>(T[] values)
        where T : unmanaged
    {
        var copy = Take<T>(values.Length);
        values.CopyTo(new Span<T>(copy, values.Length));
        return copy;
    }

    public void Dispose() => buffers.ForEach(buffer => buffer.Dispose());
}
