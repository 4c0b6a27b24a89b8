using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// Features times weights, where nearly all of a network's arithmetic is. A matrix of features has a row for each pixel
/// or tile, and is stored as [vector of channels][row]. Weights are stored as [panel of outputs][input channel][vector
/// of the panel].
/// </summary>
/// <remarks>Each sum runs over the input channels in order, so a row's result does not depend on the rows beside
/// it.</remarks>
internal static unsafe class MatrixProduct
{
    /// <summary>
    /// The sums that are kept in registers, as 12 rows of one vector, 6 of two or 4 of three. Twelve hide the latency
    /// of two multiply-add units, and leave four of AVX2's sixteen registers for the operands.
    /// </summary>
    public const int Sums = 12;

    private interface IPanel
    {
        static abstract int Vectors { get; }
    }

    /// <summary>How many of the outputs' vectors make a panel of weights.</summary>
    public static int PanelVectors(int outputVectors) =>
        outputVectors % 2 == 0 ? 2
        : outputVectors % 3 == 0 ? 3
        : 1;

    /// <summary>
    /// Both matrices of features have room for <paramref name="rows"/> rounded up to <see cref="Sums"/>.
    /// </summary>
    public static int Pitch(int rows) => (rows + Sums - 1) / Sums * Sums;

    /// <summary>About how many blocks of sums a product has.</summary>
    public static int Blocks(int rows, int outputVectors) => (rows * outputVectors + Sums - 1) / Sums;

    [MethodImpl(AggressiveOptimization)]
    public static void Multiply<T>(
        T* inputs,
        T* weights,
        T* outputs,
        int rows,
        int inputVectors,
        int outputVectors,
        ref Prefetcher prefetcher
    )
        where T : unmanaged
    {
        Debug.Assert(rows > 0 && inputVectors > 0);
        switch (PanelVectors(outputVectors))
        {
            case 1:
                Multiply<T, One>(inputs, weights, outputs, rows, inputVectors, outputVectors, ref prefetcher);
                break;
            case 2:
                Multiply<T, Two>(inputs, weights, outputs, rows, inputVectors, outputVectors, ref prefetcher);
                break;
            default:
                Multiply<T, Three>(inputs, weights, outputs, rows, inputVectors, outputVectors, ref prefetcher);
                break;
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Multiply<T, TPanel>(
        T* inputs,
        T* weights,
        T* outputs,
        int rows,
        int inputVectors,
        int outputVectors,
        ref Prefetcher prefetcher
    )
        where T : unmanaged
        where TPanel : struct, IPanel
    {
        nint pitch = Pitch(rows);
        nint panelLength = inputVectors * Floats.Count<T>() * TPanel.Vectors;
        for (var vector = 0; vector < outputVectors; vector += TPanel.Vectors, weights += panelLength)
        {
            var ahead = weights + panelLength;
            for (nint row = 0; row < rows; row += Sums / TPanel.Vectors, ahead += inputVectors * Floats.Count<T>())
            {
                prefetcher.FetchSome();
                MultiplyBlock<T, TPanel>(
                    inputs + row,
                    weights,
                    weights + panelLength,
                    outputs + vector * pitch + row,
                    pitch,
                    ahead
                );
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void MultiplyBlock<T, TPanel>(T* inputs, T* weights, T* weightsEnd, T* outputs, nint pitch, T* ahead)
        where T : unmanaged
        where TPanel : struct, IPanel
    {
        T s0 = default,
            s1 = default,
            s2 = default,
            s3 = default,
            s4 = default,
            s5 = default;
        T s6 = default,
            s7 = default,
            s8 = default,
            s9 = default,
            s10 = default,
            s11 = default;
        do
        {
            var channel = (float*)inputs;
            do
            {
                if (Sse.IsSupported)
                {
                    Sse.Prefetch1(ahead++);
                }

                s0 = Accumulate<T, TPanel>(s0, 0, channel, weights);
                s1 = Accumulate<T, TPanel>(s1, 1, channel, weights);
                s2 = Accumulate<T, TPanel>(s2, 2, channel, weights);
                s3 = Accumulate<T, TPanel>(s3, 3, channel, weights);
                s4 = Accumulate<T, TPanel>(s4, 4, channel, weights);
                s5 = Accumulate<T, TPanel>(s5, 5, channel, weights);
                s6 = Accumulate<T, TPanel>(s6, 6, channel, weights);
                s7 = Accumulate<T, TPanel>(s7, 7, channel, weights);
                s8 = Accumulate<T, TPanel>(s8, 8, channel, weights);
                s9 = Accumulate<T, TPanel>(s9, 9, channel, weights);
                s10 = Accumulate<T, TPanel>(s10, 10, channel, weights);
                s11 = Accumulate<T, TPanel>(s11, 11, channel, weights);
                weights += TPanel.Vectors;
            } while (++channel < inputs + 1);

            inputs += pitch;
        } while (weights < weightsEnd);

        *Place<T, TPanel>(0, outputs, pitch) = s0;
        *Place<T, TPanel>(1, outputs, pitch) = s1;
        *Place<T, TPanel>(2, outputs, pitch) = s2;
        *Place<T, TPanel>(3, outputs, pitch) = s3;
        *Place<T, TPanel>(4, outputs, pitch) = s4;
        *Place<T, TPanel>(5, outputs, pitch) = s5;
        *Place<T, TPanel>(6, outputs, pitch) = s6;
        *Place<T, TPanel>(7, outputs, pitch) = s7;
        *Place<T, TPanel>(8, outputs, pitch) = s8;
        *Place<T, TPanel>(9, outputs, pitch) = s9;
        *Place<T, TPanel>(10, outputs, pitch) = s10;
        *Place<T, TPanel>(11, outputs, pitch) = s11;
    }

    /// <summary>The index is a constant, so the compiler works out the offsets, and loads each operand once.</summary>
    [MethodImpl(AggressiveInlining)]
    private static T Accumulate<T, TPanel>(T sum, int index, float* channel, T* weights)
        where T : unmanaged
        where TPanel : struct, IPanel =>
        Floats.AddScaled(sum, channel[index / TPanel.Vectors * Floats.Count<T>()], weights[index % TPanel.Vectors]);

    [MethodImpl(AggressiveInlining)]
    private static T* Place<T, TPanel>(int index, T* outputs, nint pitch)
        where T : unmanaged
        where TPanel : struct, IPanel => outputs + index % TPanel.Vectors * pitch + index / TPanel.Vectors;

    private readonly struct One : IPanel
    {
        public static int Vectors => 1;
    }

    private readonly struct Two : IPanel
    {
        public static int Vectors => 2;
    }

    private readonly struct Three : IPanel
    {
        public static int Vectors => 3;
    }
}
