using System.Diagnostics;
using Apnp.Interop;

namespace Apnp.Perf.Speed;

/// <summary>
/// ONNX Runtime has no switch for its instruction set. Its kernels use AVX-512 only if the register XCR0 says that the
/// system saves those registers, so a temporary copy of the library clears those bits after it reads them.
/// </summary>
internal static class OnnxRuntimeWithoutAvx512
{
    /// <summary><c>xgetbv; mov eax, eax; shl rdx, 32</c>.</summary>
    private static ReadOnlySpan<byte> Reading => [0x0F, 0x01, 0xD0, 0x89, 0xC0, 0x48, 0xC1, 0xE2, 0x20];

    /// <summary><c>xgetbv; and al, 7</c>, which leaves x87, SSE and AVX.</summary>
    private static ReadOnlySpan<byte> Masked => [0x0F, 0x01, 0xD0, 0x24, 0x07];

    /// <summary>False if this build of the library reads the register in some other way.</summary>
    public static bool TryWrite(string path)
    {
        OnnxEnvironment.Start();
        using var process = Process.GetCurrentProcess();
        var loaded = process.Modules.Cast<ProcessModule>().First(module => module.ModuleName == "libonnxruntime.so");
        var bytes = File.ReadAllBytes(loaded.FileName);
        var isChanged = false;
        while (bytes.AsSpan().IndexOf(Reading) is >= 0 and var place)
        {
            Masked.CopyTo(bytes.AsSpan(place));
            isChanged = true;
        }

        File.WriteAllBytes(path, bytes);
        return isChanged;
    }
}
