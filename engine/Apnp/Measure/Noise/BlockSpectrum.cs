using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Apnp.Images;
using Apnp.Kernels;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Measure.Noise;

/// <summary>The power spectrum of a 16 × 16 block under Hann's window. A row of the block is one vector.</summary>
internal static class BlockSpectrum
{
    public const int Side = 16;

    /// <summary>Frequency (k down, l across) is at k · 16 + l, for k up to 8.</summary>
    public const int Bins = (Side / 2 + 1) * Side;

    private static readonly float[] Window = Hann.Window(Side);
    private static readonly float[] Cosines = Basis(double.CosPi);
    private static readonly float[] Sines = Basis(double.SinPi);

    /// <summary>A bin's distance from frequency zero, in bins.</summary>
    public static double Radius(int bin)
    {
        var (k, l) = Math.DivRem(bin, Side);
        return double.Hypot(k, Math.Min(l, Side - l));
    }

    /// <summary>The block's brightness, weighted as its noise's variance is.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static float Brightness(ReadOnlySpan<float> block, int pitch)
    {
        var window = Vector512.Create(Window);
        var sum = Vector512<float>.Zero;
        for (var i = 0; i < Side; i++)
        {
            sum += Row(block, pitch, i) * (Window[i] * Window[i]);
        }

        return Vector512.Dot(sum, window * window);
    }

    /// <summary>
    /// Whether the block is free of clipped samples and of constant rows and columns, which hide noise.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool ShowsItsNoise(ReadOnlySpan<float> block, int pitch)
    {
        var first = Row(block, pitch, 0);
        var varies = Vector512<float>.Zero;
        for (var i = 0; i < Side; i++)
        {
            var row = Row(block, pitch, i);
            var hasBlack = Vector512.EqualsAny(row, Vector512<float>.Zero);
            if (row == Vector512.Create(row[0]) || hasBlack || Clipping.IsAnyClipped(row))
            {
                return false;
            }

            varies += Vector512.Abs(row - first);
        }

        return !Vector512.EqualsAny(varies, Vector512<float>.Zero);
    }

    /// <summary>Whether red, green or blue is at white anywhere in a block of opponent planes.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool HasClippedChannel(
        ReadOnlySpan<float> luma,
        ReadOnlySpan<float> redBlue,
        ReadOnlySpan<float> magentaGreen,
        int pitch
    )
    {
        var redOfRedBlue = OpponentColour.ToRgb(0, 1, 0).X;
        var ofMagentaGreen = OpponentColour.ToRgb(0, 0, 1);
        for (var i = 0; i < Side; i++)
        {
            var redOrBlue =
                Vector512.Abs(Row(redBlue, pitch, i)) * redOfRedBlue + Row(magentaGreen, pitch, i) * ofMagentaGreen.X;
            var brightest =
                Row(luma, pitch, i) + Vector512.MaxNative(redOrBlue, Row(magentaGreen, pitch, i) * ofMagentaGreen.Y);
            if (Clipping.IsAnyClipped(brightest))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Adds the block's power at each bin. White noise of variance v gives v in every bin.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AddPower(ReadOnlySpan<float> block, int pitch, Span<float> power)
    {
        // Without its mean, which would drown the faintest bins in rounding.
        var mean = Vector512.Create(Brightness(block, pitch));
        Span<float> columnsReal = stackalloc float[Side];
        Span<float> columnsImaginary = stackalloc float[Side];
        for (var k = 0; k <= Side / 2; k++)
        {
            var real = Vector512<float>.Zero;
            var imaginary = Vector512<float>.Zero;
            for (var i = 0; i < Side; i++)
            {
                var row = Row(block, pitch, i) - mean;
                real += row * Cosines[k * Side + i];
                imaginary += row * Sines[k * Side + i];
            }

            real.CopyTo(columnsReal);
            imaginary.CopyTo(columnsImaginary);
            var line = power.Slice(k * Side, Side);
            (Vector512.Create<float>(line) + PowerAcross(columnsReal, columnsImaginary)).CopyTo(line);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector512<float> PowerAcross(ReadOnlySpan<float> columnsReal, ReadOnlySpan<float> columnsImaginary)
    {
        var real = Vector512<float>.Zero;
        var imaginary = Vector512<float>.Zero;
        for (var j = 0; j < Side; j++)
        {
            var cosines = Vector512.Create(Cosines, (Side + j) * Side);
            var sines = Vector512.Create(Sines, (Side + j) * Side);
            real += cosines * columnsReal[j] - sines * columnsImaginary[j];
            imaginary += sines * columnsReal[j] + cosines * columnsImaginary[j];
        }

        return real * real + imaginary * imaginary;
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector512<float> Row(ReadOnlySpan<float> block, int pitch, int row) =>
        Vector512.Create(block.Slice(row * pitch, Side));

    /// <summary>The windowed DFT's matrix as [frequency][sample], and then the same as [sample][frequency].</summary>
    private static float[] Basis(Func<double, double> wave)
    {
        float Entry(int frequency, int sample) => Window[sample] * (float)wave(-2.0 * frequency * sample / Side);

        return Table.Of(2 * Side * Side, index =>
        {
            var (row, column) = Math.DivRem(index, Side);
            return row < Side ? Entry(row, column) : Entry(column, row - Side);
        });
    }
}
