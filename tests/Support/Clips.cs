namespace Apnp.Tests.Support;

/// <summary>Grey frames of a pan over the sample photograph.</summary>
internal static class Clips
{
    public const int Width = 160;
    public const int Height = 128;

    public static Psf Blur { get; } = Psf.Motion(11, 0);

    public static VideoFormat Format => new(Width, Height);

    public static byte[] Blurred(int frame, float noise = 2) =>
        Bytes(Scenes.Blurred(Width, Height, Blur, noise, left: 150 + 2 * frame));

    public static byte[] Truth(int frame) => Bytes(Scenes.Sharp(Width, Height, left: 150 + 2 * frame));

    /// <summary>Of another scene: the photograph upside down, from further along.</summary>
    public static byte[] Sharp(int frame) =>
        [.. Enumerable.Reverse(Bytes(Scenes.Sharp(Width, Height, left: 230 + 2 * frame, top: 150)))];

    public static byte[] Bytes(Grid grid) => (byte[])Scenes.AsBytes(grid).Samples;

    public static double Psnr(byte[] a, byte[] b) =>
        10 * Math.Log10(255 * 255 / a.Zip(b).Average(pair => Math.Pow(pair.First - pair.Second, 2)));
}
