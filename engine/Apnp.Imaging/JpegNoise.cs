namespace Apnp.Imaging;

/// <summary>
/// JPEG removes the fine noise that an estimate looks for, and adds its own at the low frequencies that deblurring amplifies.
/// The size of that is in the file's quantisation table, which libvips does not expose.
/// </summary>
internal static class JpegNoise
{
    private const int StartOfImage = 0xFFD8,
        StartOfScan = 0xFFDA,
        QuantisationTables = 0xFFDB;

    /// <summary>The first 14 AC coefficients in zigzag order.</summary>
    private const int LowFrequencies = 14;

    /// <summary>On the 0–255 scale; zero for any other format.</summary>
    public static float Of(Stream file)
    {
        file.Position = 0;
        int Word() => file.ReadByte() << 8 | file.ReadByte();

        if (Word() != StartOfImage)
        {
            return 0;
        }

        for (var marker = Word(); marker > 0xFF00 && marker != StartOfScan; marker = Word())
        {
            var length = Word();
            if (marker == QuantisationTables)
            {
                var isWide = file.ReadByte() >= 0x10;
                return NoiseOf(
                    Enumerable
                        .Range(0, 1 + LowFrequencies)
                        .Select(_ => isWide ? Word() : file.ReadByte())
                        .ToArray()
                        .Skip(1)
                        .Average()
                );
            }

            file.Position += Math.Max(length - 2, 0);
        }

        return 0;
    }

    /// <summary>Fitted. It is more than step / √12 for fine steps, which hide sensor noise, and less for coarse ones, which exceed most coefficients.</summary>
    private static float NoiseOf(double step) => 1.1f * (float)Math.Sqrt(Math.Max(step - 0.75, 0));
}
