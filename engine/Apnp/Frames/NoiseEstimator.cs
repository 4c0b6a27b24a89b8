using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Frames;

/// <summary>
/// Estimates noise from the DCT of 8 × 8 blocks. It measures the coefficients that the PSF lets least signal into, in the blocks
/// whose other coefficients are quietest. White noise is independent between the two sets, so choosing does not bias it.
/// </summary>
internal sealed class NoiseEstimator
{
    private const int Side = 8;
    private const int MostBlocks = 6000;
    private const int Measured = 12;
    private const int Consulted = 36;

    /// <summary>A PSF is taken to be wrong by about this share of what it does to the picture.</summary>
    private const float PsfError = 0.12f;
    private const float MostPsfAllowance = 2;

    private static readonly float[] Basis =
    [
        .. Enumerable
            .Range(0, Side * Side)
            .Select(index =>
                (float)(
                    Math.Sqrt(index < Side ? 0.125 : 0.25)
                    * Math.Cos(Math.PI * (index / Side) * (index % Side + 0.5) / Side)
                )
            ),
    ];

    private readonly float[] activities = new float[MostBlocks];
    private readonly float[] powers = new float[MostBlocks];
    private readonly int[] byLeastSignal;
    private readonly Psf psf;
    private readonly int scale;

    public NoiseEstimator(Psf psf, int scale)
    {
        (this.psf, this.scale) = (psf, scale);
        byLeastSignal =
        [
            .. Enumerable
                .Range(1, Side * Side - 1)
                .OrderBy(index =>
                    ExpectedSignal(index / Side, index % Side) + ExpectedSignal(index / Side, -(index % Side))
                ),
        ];
    }

    /// <summary>The deviation of the noise, on the 0–255 scale. Blocks that touch 0 or <paramref name="clippedAt"/> are avoided, as clipping hides noise.</summary>
    public float Measure(ReadOnlySpan<float> plane, int width, float clippedAt)
    {
        var height = plane.Length / width;
        if (Math.Min(width, height) < Side)
        {
            return 255 * FromDifferences(plane);
        }

        var count = Survey(plane, width, clippedAt);
        count = count >= 16 ? count : Survey(plane, width, float.NaN);
        activities.AsSpan(0, count).Sort(powers.AsSpan(0, count));
        var quietest = Math.Clamp(count / 30, Math.Min(count, 40), count);
        var sum = 0f;
        foreach (var power in powers.AsSpan(0, quietest))
        {
            sum += power;
        }

        return count == 0 ? 0 : 255 * MathF.Sqrt(sum / quietest / Measured);
    }

    /// <summary>The least level that is safe, since an error in the PSF acts as noise and grows with what the blur removes.</summary>
    [MethodImpl(AggressiveOptimization)]
    public float PsfAllowance(ReadOnlySpan<float> plane, int width)
    {
        var height = plane.Length / width;
        var points = Math.Clamp(1_000_000 / psf.Weights.Length, 16, 2000);
        double total = 0;
        for (var point = 0; point < points; point++)
        {
            // A golden-ratio lattice covers the picture evenly with any number of points.
            int row = (int)((point + 0.5) * height / points),
                column = (int)(point * 0.6180339887 % 1 * width);
            var change = -plane[row * width + column];
            for (var i = 0; i < psf.Height; i++)
            {
                var source = plane.Slice(Math.Clamp(row + (psf.Height / 2 - i) / scale, 0, height - 1) * width, width);
                var weights = psf.Weights.Slice(i * psf.Width, psf.Width);
                for (var j = 0; j < weights.Length; j++)
                {
                    change += weights[j] * source[Math.Clamp(column + (psf.Width / 2 - j) / scale, 0, width - 1)];
                }
            }

            total += change * change;
        }

        return Math.Min(255 * PsfError * (float)Math.Sqrt(total / points), MostPsfAllowance);
    }

    /// <summary>For a picture thinner than a block: the mean size of second differences.</summary>
    private static float FromDifferences(ReadOnlySpan<float> plane)
    {
        var sum = 0f;
        for (var index = 2; index < plane.Length; index++)
        {
            sum += Math.Abs(plane[index] - 2 * plane[index - 1] + plane[index - 2]);
        }

        return Math.Min(sum / plane.Length * MathF.Sqrt(MathF.PI / 12), 25f / 255);
    }

    /// <summary>Multiplies by the basis and turns the block, so that twice is the 2-D transform.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static void TransformRows(ReadOnlySpan<float> rows, int pitch, Span<float> turned)
    {
        for (var i = 0; i < Side; i++)
        {
            Vector4 left = new(rows[(i * pitch)..]),
                right = new(rows[(i * pitch + 4)..]);
            for (var k = 0; k < Side; k++)
            {
                turned[k * Side + i] = Vector4.Sum(
                    left * new Vector4(Basis.AsSpan(k * Side)) + right * new Vector4(Basis.AsSpan(k * Side + 4))
                );
            }
        }
    }

    /// <summary>|H|² over a natural picture's 1 / f², and a floor for what leaks in from a block's edges.</summary>
    [MethodImpl(AggressiveOptimization)]
    private double ExpectedSignal(int k, int l)
    {
        Complex response = 0,
            turn = Lengths.Root(l, 2 * Side * scale);
        for (var i = 0; i < psf.Height; i++)
        {
            var phase = Lengths.Root(i * k, 2 * Side * scale);
            foreach (var weight in psf.Weights.Slice(i * psf.Width, psf.Width))
            {
                (response, phase) = (response + weight * phase, phase * turn);
            }
        }

        return (response.Magnitude * response.Magnitude + 0.02) / (k * k + l * l) * (k * l == 0 ? 4 : 1);
    }

    [MethodImpl(AggressiveOptimization)]
    private int Survey(ReadOnlySpan<float> plane, int width, float clippedAt)
    {
        int rows = plane.Length / width - Side + 1,
            columns = width - Side + 1,
            count = 0;
        var step = 3; // odd, so that blocks do not keep to a JPEG's own
        while ((long)((rows + step - 1) / step) * ((columns + step - 1) / step) > MostBlocks)
        {
            step += 2;
        }

        Span<float> turned = stackalloc float[Side * Side],
            coefficients = stackalloc float[Side * Side];
        for (var top = 0; top < rows; top += step)
        {
            for (var left = 0; left < columns; left += step)
            {
                var block = plane[(top * width + left)..];
                if (IsUsable(block, width, clippedAt))
                {
                    TransformRows(block, width, turned);
                    TransformRows(turned, Side, coefficients);
                    (powers[count], activities[count]) = (
                        Power(coefficients, 0, Measured),
                        Power(coefficients, Measured, Consulted)
                    );
                    count++;
                }
            }
        }

        return count;
    }

    /// <summary>Neither clipped nor constant, as a frame or a mask around the picture is.</summary>
    [MethodImpl(AggressiveInlining)]
    private static bool IsUsable(ReadOnlySpan<float> block, int width, float clippedAt)
    {
        var varies = false;
        for (var i = 0; i < Side; i++)
        {
            foreach (var value in block.Slice(i * width, Side))
            {
                if (value == clippedAt || (value == 0 && clippedAt == 1))
                {
                    return false;
                }

                varies |= value != block[0];
            }
        }

        return varies;
    }

    [MethodImpl(AggressiveInlining)]
    private float Power(ReadOnlySpan<float> coefficients, int first, int count)
    {
        var sum = 0f;
        foreach (var index in byLeastSignal.AsSpan(first, count))
        {
            sum += coefficients[index] * coefficients[index];
        }

        return sum;
    }
}
