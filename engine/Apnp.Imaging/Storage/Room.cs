using Apnp.Kernels;
using static System.FormattableString;

namespace Apnp.Imaging.Storage;

/// <summary>Refuses a picture from its header, before memory is taken for it.</summary>
internal static class Room
{
    /// <summary>For a decoder, which holds <paramref name="pixelBytes"/> for each pixel, as will the result.</summary>
    public static void CheckPicture(long width, long height, int scale, long pages, double pixelBytes)
    {
        Limits.CheckSize(width, height, scale, int.CreateSaturating(pages));

        // At scale 1 the result overwrites the input.
        var copies = scale == 1 ? 1 : 1 + scale * scale;
        CheckArrays(width, height, pages * pixelBytes * copies);
    }

    /// <summary>For arrays that together have <paramref name="pixelBytes"/> for each pixel.</summary>
    public static void CheckArrays(long width, long height, double pixelBytes)
    {
        CheckMachine(width, height, pixelBytes);
        Check(width, height, pixelBytes, MachineMemory.HeapBytes, ".NET's heap is limited to");
    }

    /// <summary>For arrays and native buffers together.</summary>
    public static void CheckMachine(long width, long height, double pixelBytes) =>
        Check(width, height, pixelBytes, MachineMemory.Bytes, "the machine has");

    private static void Check(long width, long height, double pixelBytes, long available, string limit)
    {
        var needed = width * height * pixelBytes;
        if (needed > available)
        {
            var memory = $"at least {Megabytes(needed)} of memory, and {limit} {Megabytes(available)}";
            throw new InvalidPictureException(Invariant($"{width} × {height} needs {memory}; crop or split it"));
        }
    }

    private static string Megabytes(double bytes) => Invariant($"{bytes / 1e6:N0} MB");
}
