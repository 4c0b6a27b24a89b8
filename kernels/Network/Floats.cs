using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static System.Runtime.CompilerServices.Unsafe;

namespace Apnp.Kernels.Network;

/// <summary>
/// Arithmetic on one register of floats, so that each kernel is written once. T is <see cref="Vector512{T}"/> for
/// AVX-512, or
/// <see cref="Vector{T}"/> for AVX2 and NEON, and the compiler keeps only that branch.
/// </summary>
/// <remarks>A wrapping struct would read better, but the compiler then copies registers around each
/// multiply-add.</remarks>
internal static unsafe class Floats
{
    [MethodImpl(AggressiveInlining)]
    public static int Count<T>()
        where T : unmanaged => sizeof(T) / sizeof(float);

    [MethodImpl(AggressiveInlining)]
    public static T Broadcast<T>(float value)
        where T : unmanaged =>
        typeof(T) == typeof(Vector512<float>)
            ? BitCast<Vector512<float>, T>(Vector512.Create(value))
            : BitCast<Vector<float>, T>(new Vector<float>(value));

    extension<T>(T)
        where T : unmanaged
    {
        [MethodImpl(AggressiveInlining)]
        public static T operator +(T a, T b) =>
            typeof(T) == typeof(Vector512<float>)
                ? BitCast<Vector512<float>, T>(BitCast<T, Vector512<float>>(a) + BitCast<T, Vector512<float>>(b))
                : BitCast<Vector<float>, T>(BitCast<T, Vector<float>>(a) + BitCast<T, Vector<float>>(b));

        [MethodImpl(AggressiveInlining)]
        public static T operator -(T a, T b) =>
            typeof(T) == typeof(Vector512<float>)
                ? BitCast<Vector512<float>, T>(BitCast<T, Vector512<float>>(a) - BitCast<T, Vector512<float>>(b))
                : BitCast<Vector<float>, T>(BitCast<T, Vector<float>>(a) - BitCast<T, Vector<float>>(b));
    }

    /// <summary>sum + factor · b.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T AddScaled<T>(T sum, float factor, T b)
        where T : unmanaged =>
        typeof(T) == typeof(Vector512<float>)
            ? BitCast<Vector512<float>, T>(
                Vector512.MultiplyAddEstimate(
                    Vector512.Create(factor),
                    BitCast<T, Vector512<float>>(b),
                    BitCast<T, Vector512<float>>(sum)
                )
            )
            : BitCast<Vector<float>, T>(
                Vector.MultiplyAddEstimate(
                    new Vector<float>(factor),
                    BitCast<T, Vector<float>>(b),
                    BitCast<T, Vector<float>>(sum)
                )
            );

    [MethodImpl(AggressiveInlining)]
    public static T Max<T>(T a, T b)
        where T : unmanaged =>
        typeof(T) == typeof(Vector512<float>)
            ? BitCast<Vector512<float>, T>(
                Vector512.MaxNative(BitCast<T, Vector512<float>>(a), BitCast<T, Vector512<float>>(b))
            )
            : BitCast<Vector<float>, T>(Vector.MaxNative(BitCast<T, Vector<float>>(a), BitCast<T, Vector<float>>(b)));
}
