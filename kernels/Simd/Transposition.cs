using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// A vector has no two-source shuffle, so this is the one place in the FFT that names an instruction set.
/// </summary>
internal static unsafe class Transposition
{
    public static bool HasZip => AdvSimd.Arm64.IsSupported || Sse.IsSupported;

    /// <summary>to[j · toStep + i] = from[i · step + j], for as many rows as a vector has lanes.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Square(float* from, nint step, float* to, nint toStep)
    {
        if (Avx.IsSupported && Vector<float>.Count == Vector256<float>.Count)
        {
            FourColumns(from, step, to, toStep);
            FourColumns(from + 4, step, to + 4 * toStep, toStep);
            return;
        }

        if (HasZip && Vector<float>.Count == Vector128<float>.Count)
        {
            FourByFour(from, step, to, toStep);
            return;
        }

        for (var i = 0; i < Vector<float>.Count; i++)
        {
            for (var j = 0; j < Vector<float>.Count; j++)
            {
                to[j * toStep + i] = from[i * step + j];
            }
        }
    }

    /// <summary>The same for so many rows and columns of <paramref name="from"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Rectangle(float* from, nint step, float* to, nint toStep, int rows, int columns)
    {
        var side = Vector<float>.Count;
        for (var top = 0; top < rows; top += side)
        {
            for (var left = 0; left < columns; left += side)
            {
                if (top + side <= rows && left + side <= columns)
                {
                    Square(from + top * step + left, step, to + left * toStep + top, toStep);
                    continue;
                }

                for (var i = top; i < Math.Min(top + side, rows); i++)
                {
                    for (var j = left; j < Math.Min(left + side, columns); j++)
                    {
                        to[j * toStep + i] = from[i * step + j];
                    }
                }
            }
        }
    }

    /// <summary>Two rounds of interleaving, for NEON and SSE alike. It needs <see cref="HasZip"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void FourByFour(float* from, nint step, float* to, nint toStep)
    {
        var (evenLow, evenHigh) = Zip(Vector128.Load(from), Vector128.Load(from + 2 * step));
        var (oddLow, oddHigh) = Zip(Vector128.Load(from + step), Vector128.Load(from + 3 * step));
        var (first, second) = Zip(evenLow, oddLow);
        var (third, fourth) = Zip(evenHigh, oddHigh);
        first.Store(to);
        second.Store(to + toStep);
        third.Store(to + 2 * toStep);
        fourth.Store(to + 3 * toStep);
    }

    [MethodImpl(AggressiveInlining)]
    private static (Vector128<float> Low, Vector128<float> High) Zip(Vector128<float> a, Vector128<float> b) =>
        AdvSimd.Arm64.IsSupported
            ? (AdvSimd.Arm64.ZipLow(a, b), AdvSimd.Arm64.ZipHigh(a, b))
            : (Sse.UnpackLow(a, b), Sse.UnpackHigh(a, b));

    /// <summary>Rows i and i + 4 share a register, so that each half is a 4 × 4 transpose of its own.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void FourColumns(float* from, nint step, float* to, nint toStep)
    {
        const byte FirstPairs = 0b01_00_01_00;
        const byte LastPairs = 0b11_10_11_10;
        var a = Vector256.Create(Vector128.Load(from), Vector128.Load(from + 4 * step));
        var b = Vector256.Create(Vector128.Load(from + step), Vector128.Load(from + 5 * step));
        var c = Vector256.Create(Vector128.Load(from + 2 * step), Vector128.Load(from + 6 * step));
        var d = Vector256.Create(Vector128.Load(from + 3 * step), Vector128.Load(from + 7 * step));
        var abLow = Avx.UnpackLow(a, b);
        var abHigh = Avx.UnpackHigh(a, b);
        var cdLow = Avx.UnpackLow(c, d);
        var cdHigh = Avx.UnpackHigh(c, d);
        Avx.Shuffle(abLow, cdLow, FirstPairs).Store(to);
        Avx.Shuffle(abLow, cdLow, LastPairs).Store(to + toStep);
        Avx.Shuffle(abHigh, cdHigh, FirstPairs).Store(to + 2 * toStep);
        Avx.Shuffle(abHigh, cdHigh, LastPairs).Store(to + 3 * toStep);
    }
}
