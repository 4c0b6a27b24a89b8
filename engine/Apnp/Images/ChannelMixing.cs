using System.Runtime.CompilerServices;
using Apnp.Kernels;

namespace Apnp.Images;

/// <summary>Turns three planes between opponent colours and RGB, in place.</summary>
internal static class ChannelMixing
{
    public static void ToRgb(in Frame frame)
    {
        for (var row = 0; row < frame.Height; row++)
        {
            ToRgb(frame, row);
        }
    }

    public static void ToOpponent(in Frame frame)
    {
        for (var row = 0; row < frame.Height; row++)
        {
            ToOpponent(frame[0][row], frame[1][row], frame[2][row]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ToRgb(in Frame frame, int row)
    {
        var first = frame[0][row];
        var second = frame[1][row];
        var third = frame[2][row];
        for (var pixel = 0; pixel < first.Length; pixel++)
        {
            (first[pixel], second[pixel], third[pixel]) = OpponentColour.ToRgb(
                first[pixel],
                second[pixel],
                third[pixel]
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ToOpponent(Span<float> first, Span<float> second, Span<float> third)
    {
        for (var pixel = 0; pixel < first.Length; pixel++)
        {
            (first[pixel], second[pixel], third[pixel]) = OpponentColour.FromRgb(
                first[pixel],
                second[pixel],
                third[pixel]
            );
        }
    }
}
