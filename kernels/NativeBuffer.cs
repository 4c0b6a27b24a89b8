using System.Runtime.InteropServices;

namespace Apnp.Kernels;

/// <summary>
/// Zeroed memory outside the collector's heap, aligned to a cache line. Untouched pages cost nothing.
/// </summary>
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
