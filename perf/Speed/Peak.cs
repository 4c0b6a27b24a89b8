using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Apnp.Kernels.Network.Floats;

namespace Apnp.Perf.Speed;

/// <summary>
/// The most multiply-adds that one core can do: independent sums, in the widest registers, with no memory.
/// </summary>
internal static class Peak
{
    private const int Sums = 12;
    private const int Turns = 1_000_000;

    public static double MultiplyAddsPerSecond() =>
        Avx512F.IsSupported ? Best<Vector512<float>>() : Best<Vector<float>>();

    private static double Best<T>()
        where T : unmanaged
    {
        var seconds = Enumerable.Range(0, 50).Min(_ => Timing.Seconds(() => Spin(Broadcast<T>(1), 0.5f)));
        return (double)Turns * Sums * Count<T>() / seconds;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static T Spin<T>(T value, float factor)
        where T : unmanaged
    {
        // Different starts, so that the compiler cannot merge the sums.
        var s0 = Broadcast<T>(0);
        var s1 = Broadcast<T>(1);
        var s2 = Broadcast<T>(2);
        var s3 = Broadcast<T>(3);
        var s4 = Broadcast<T>(4);
        var s5 = Broadcast<T>(5);
        var s6 = Broadcast<T>(6);
        var s7 = Broadcast<T>(7);
        var s8 = Broadcast<T>(8);
        var s9 = Broadcast<T>(9);
        var s10 = Broadcast<T>(10);
        var s11 = Broadcast<T>(11);
        for (var turn = 0; turn < Turns; turn++)
        {
            s0 = AddScaled(s0, factor, value);
            s1 = AddScaled(s1, factor, value);
            s2 = AddScaled(s2, factor, value);
            s3 = AddScaled(s3, factor, value);
            s4 = AddScaled(s4, factor, value);
            s5 = AddScaled(s5, factor, value);
            s6 = AddScaled(s6, factor, value);
            s7 = AddScaled(s7, factor, value);
            s8 = AddScaled(s8, factor, value);
            s9 = AddScaled(s9, factor, value);
            s10 = AddScaled(s10, factor, value);
            s11 = AddScaled(s11, factor, value);
        }

        return s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7 + s8 + s9 + s10 + s11;
    }
}
