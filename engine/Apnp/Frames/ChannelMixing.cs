using System.Runtime.CompilerServices;
using Apnp.Kernels;

namespace Apnp.Frames;

/// <summary>Turns three planes between opponent colours and RGB, in place.</summary>
internal static class ChannelMixing
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ToRgb(Span<float> first, Span<float> second, Span<float> third)
    {
        for (var pixel = 0; pixel < first.Length; pixel++)
        {
            var rgb = OpponentColour.ToRgb(first[pixel], second[pixel], third[pixel]);
            first[pixel] = rgb.X;
            second[pixel] = rgb.Y;
            third[pixel] = rgb.Z;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ToOpponent(Span<float> first, Span<float> second, Span<float> third)
    {
        for (var pixel = 0; pixel < first.Length; pixel++)
        {
            var opponent = OpponentColour.FromRgb(first[pixel], second[pixel], third[pixel]);
            first[pixel] = opponent.X;
            second[pixel] = opponent.Y;
            third[pixel] = opponent.Z;
        }
    }
}
