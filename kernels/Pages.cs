using System.Runtime.InteropServices;

namespace Apnp.Kernels;

/// <summary>
/// The system backs memory when it is first written, which can take as long as the arithmetic on it.
/// A plan pays that, and not a frame.
/// </summary>
internal static unsafe partial class Pages
{
    /// <summary>A huge page takes one fault, where ordinary ones take 512.</summary>
    public const int HugeSize = 2 << 20;

    private const int Size = 4096;
    private const int AdviseHuge = 14; // Linux's MADV_HUGEPAGE

    /// <summary>The address and the length are multiples of <see cref="HugeSize"/>.</summary>
    public static void TouchHuge(nint address, long bytes, Workers? workers)
    {
        if (OperatingSystem.IsLinux())
        {
            _ = Advise(address, (nuint)bytes, AdviseHuge); // a hint, which a kernel may refuse
        }

        if (workers is null)
        {
            Touch(address, bytes);
            return;
        }

        workers.For((int)(bytes / HugeSize), address, static (in start, page, _) =>
            Touch(start + (nint)page * HugeSize, HugeSize)
        );
    }

    /// <summary>Writes a zero into each page.</summary>
    public static void Touch(nint address, long bytes)
    {
        for (long offset = 0; offset < bytes; offset += Size)
        {
            ((byte*)address)[offset] = 0;
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint bytes, int advice);
}
