using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels;

/// <summary>Between RGB and (mean, (R − B) / √2, (R − 2G + B) / √6). The last two axes are orthonormal.</summary>
internal static class OpponentColour
{
    /// <summary>The mean of three channels has 1 / √3 of their noise.</summary>
    public const float Root3 = 1.7320508f;

    public const float Root2 = 1.4142135f;
    public const float Root6 = 2.4494898f;

    /// <summary>Equal channels give exactly that value, and chroma of exactly zero.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Triple FromRgb(float red, float green, float blue)
    {
        var purple = red - green + (blue - green);
        return new Triple(green + purple / 3, (red - blue) / Root2, purple / Root6);
    }

    [MethodImpl(AggressiveInlining)]
    public static Triple ToRgb(float mean, float redBlue, float magentaGreen)
    {
        var red = redBlue / Root2;
        var purple = magentaGreen / Root6;
        return new Triple(mean + purple + red, mean - 2 * purple, mean + purple - red);
    }
}

/// <summary>A colour's three coordinates. GPU kernels cannot use .NET's own vectors.</summary>
internal readonly record struct Triple(float X, float Y, float Z);
