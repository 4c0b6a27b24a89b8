using System.Runtime.InteropServices;

namespace Apnp.Kernels;

/// <summary>
/// Zeroed memory outside the collector's heap. Untouched pages cost nothing.
/// </summary>
internal sealed unsafe class NativeBuffer : SafeHandle
{
    public const int CacheLine = 64;

    public NativeBuffer(long bytes, int alignment = CacheLine)
        : base(0, ownsHandle: true)
    {
        SetHandle((nint)NativeMemory.AllocZeroed((nuint)(bytes + alignment)));
        Address = (handle + alignment - 1) & -alignment;
    }

    public nint Address { get; }

    public override bool IsInvalid => handle == 0;

    protected override bool ReleaseHandle()
    {
        NativeMemory.Free((void*)handle);
        return true;
    }
}
