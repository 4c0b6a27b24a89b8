using System.Runtime.InteropServices;

namespace Apnp.Kernels;

/// <summary>
/// The system backs memory when it is first written, which can take as long as the arithmetic on it.
/// A plan pays that, and not a frame.
/// </summary>
internal static unsafe partial class Pages
{
    private const int Size = 4096;
    private const int HugeSize = 2 << 20;
    private const int AdviseHuge = 14; // Linux's MADV_HUGEPAGE

    /// <summary>Writes a zero into each page, having asked for huge pages, which take fewer faults.</summary>
    public static void Touch(nint address, long bytes, Workers? workers)
    {
        long first = (address + HugeSize - 1) & -HugeSize;
        long last = (address + bytes) & -HugeSize;
        if (last <= first)
        {
            TouchEach(address, bytes);
            return;
        }

        if (OperatingSystem.IsLinux())
        {
            _ = Advise((nint)first, (nuint)(last - first), AdviseHuge); // a hint, which a kernel may refuse
        }

        TouchEach(address, first - address);
        TouchEach(last, address + bytes - last);
        if (workers is null)
        {
            TouchEach(first, last - first);
            return;
        }

        workers.For((int)((last - first) / HugeSize), first, static (in start, page, _) =>
            TouchEach(start + (long)page * HugeSize, HugeSize)
        );
    }

    private static void TouchEach(long address, long bytes)
    {
        for (long offset = 0; offset < bytes; offset += Size)
        {
            ((byte*)address)[offset] = 0;
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint bytes, int advice);
}
