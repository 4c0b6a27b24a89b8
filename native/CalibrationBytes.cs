using System.IO.Hashing;
using System.Runtime.InteropServices;
using Apnp.Model;

namespace Apnp.Native;

/// <summary>A calibration as C holds it: a checksum, which the library's version seeds, and then its bytes.</summary>
internal static unsafe class CalibrationBytes
{
    private static readonly long Seed = typeof(Calibration).Assembly.GetName().Version!.GetHashCode();

    public static NativeCalibration Of(Calibration calibration)
    {
        var stored = default(NativeCalibration);
        MemoryMarshal.Write(Body(&stored), in calibration);
        stored.Opaque[0] = XxHash3.HashToUInt64(Body(&stored), Seed);
        return stored;
    }

    public static Calibration Read(NativeCalibration* stored) =>
        stored->Opaque[0] == XxHash3.HashToUInt64(Body(stored), Seed)
            ? MemoryMarshal.Read<Calibration>(Body(stored))
            : throw new InvalidOptionException(
                "the calibration is not one that this version of the library gave for a restored picture"
            );

    private static Span<byte> Body(NativeCalibration* stored) =>
        new Span<byte>(stored, sizeof(NativeCalibration))[sizeof(ulong)..];
}
