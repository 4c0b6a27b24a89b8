using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using static System.FormattableString;

namespace Apnp.Cli;

/// <summary>Hashes that tell whether stored work was made from the same things. Records hold them, so their recipes must not change.</summary>
internal static class Fingerprint
{
    public static string OfFile(string path)
    {
        using var file = File.OpenRead(path);
        return Short(SHA256.HashData(file));
    }

    public static string Of(Psf psf) =>
        Of(Invariant($"{psf.Width} {Short(SHA256.HashData(MemoryMarshal.AsBytes(psf.Weights)))}"));

    /// <summary>Everything that changes a result. The device and the threads do not.</summary>
    public static string Of(PlanOptions options) =>
        Of(
            Invariant(
                $"{options.Method?.Name()} {options.Scale} {options.Boundary} {options.Iterations} {options.Lambda} {options.LinearLight} {options.AlignCentres} {(options.ModelPath is { } model ? OfFile(model) : "")}{(options.EightBit ? " int8" : "")}"
            )
        );

    public static string Of(RestoreSettings settings) =>
        Of(Invariant($"{Of(settings.Psf)} {Of(settings.Options)} {settings.Noise} {settings.White}"));

    public static string Of(string text) => Short(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static string Short(byte[] hash) => Convert.ToHexStringLower(hash, 0, 16);
}
