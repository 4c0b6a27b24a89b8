using System.Runtime.CompilerServices;
using ILGPU;

namespace Apnp.Kernels.Gpu;

/// <summary>Where a plan's buffers come from. It owns them.</summary>
internal interface IGpuAllocator : IDisposable
{
    /// <summary>Device memory, zeroed in stream order.</summary>
    /// <exception cref="DeviceMemoryException">The device has no room for it.</exception>
    ArrayView<T> Take<T>(long count)
        where T : unmanaged;

    /// <summary>Device memory that holds these values.</summary>
    ArrayView<T> Copy<T>(T[] values)
        where T : unmanaged;

    /// <summary>Host memory, page-locked if the system allows: only then does a copy leave the host free.</summary>
    ArrayView<T> TakeHost<T>(long count)
        where T : unmanaged;
}

/// <summary>Adds up the device memory that is asked for, and gives none.</summary>
internal sealed class MemoryTally : IGpuAllocator
{
    public long Bytes { get; private set; }

    public ArrayView<T> Take<T>(long count)
        where T : unmanaged
    {
        Bytes += count * Unsafe.SizeOf<T>();
        return default;
    }

    public ArrayView<T> Copy<T>(T[] values)
        where T : unmanaged => Take<T>(values.Length);

    public ArrayView<T> TakeHost<T>(long count)
        where T : unmanaged => default;

    public void Dispose() { }
}

/// <summary>For views of whole buffers, as an allocator gives them.</summary>
internal static class WholeViews
{
    public static nint Address<T>(this ArrayView<T> view)
        where T : unmanaged => ((IArrayView)view).Buffer.NativePtr;

    /// <summary>Of a view from <see cref="IGpuAllocator.TakeHost"/>.</summary>
    public static unsafe Span<T> OnHost<T>(this ArrayView<T> view)
        where T : unmanaged => new((void*)view.Address(), view.IntLength);
}
