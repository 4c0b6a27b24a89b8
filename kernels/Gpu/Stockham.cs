using ILGPU;

namespace Apnp.Kernels.Gpu;

/// <summary>
/// A forward DFT of any length by a group of threads: Stockham passes between the two halves of a buffer, inside
/// Bluestein's convolution for awkward lengths. Every root comes from the host, since the device's sine is approximate.
/// </summary>
internal readonly struct Stockham
{
    public readonly int Length;

    /// <summary>The length that the passes transform: the line's own, or that of Bluestein's convolution.</summary>
    public readonly int PassLength;

    private readonly ArrayView<int> radices;

    /// <summary>
    /// The roots of unity of the pass length; then, for Bluestein, the chirp's spectrum and the chirp.
    /// </summary>
    private readonly ArrayView<Complex32> tables;

    public Stockham(int length, IGpuAllocator memory)
    {
        var passLength = Lengths.Cheapest(length, PassCost);
        var values = Enumerable.Range(0, passLength).Select(k => Lengths.Root(k, passLength));
        if (passLength != length)
        {
            var chirp = Lengths.Chirp(length);
            values = [.. values, .. Lengths.ChirpSpectrum(chirp, passLength), .. chirp];
        }

        Length = length;
        PassLength = passLength;
        radices = memory.Copy(length == 1 ? [1] : Lengths.Radices(passLength, largestEven: 4));
        tables = memory.Copy(values.Select(Complex32.From).ToArray());
    }

    private bool IsBluestein => PassLength != Length;

    /// <summary>For Bluestein, multiplies by the chirp: on the way in, and again on the way out.</summary>
    public Complex32 Chirp(int j, Complex32 value) => IsBluestein ? value * tables[2 * PassLength + j] : value;

    /// <summary>Returns which half of the buffer holds the result, as an offset.</summary>
    public int Run(ArrayView<Complex32> buffer)
    {
        var from = 0;
        for (var round = 0; round < (IsBluestein ? 2 : 1); round++)
        {
            for (var j = Group.IdxX; round == 1 && j < PassLength; j += Group.DimX)
            {
                buffer[from + j] *= tables[PassLength + j];
            }

            Group.Barrier();
            var stride = 1;
            for (var pass = 0; pass < radices.IntLength; pass++)
            {
                Pass(buffer, from, radices[pass], stride);
                stride *= radices[pass];
                from = PassLength - from;
                Group.Barrier();
            }
        }

        return from;
    }

    /// <summary>Bluestein's second transform ran forwards, so it is read backwards.</summary>
    public Complex32 Read(ArrayView<Complex32> buffer, int result, int k) =>
        Chirp(k, buffer[result + (IsBluestein ? (PassLength - k) % PassLength : k)]);

    /// <summary>
    /// A factor's cost for each point, relative to a factor of 2: odd radices have no butterfly of their own.
    /// </summary>
    private static double PassCost(int prime) => prime == 2 ? 1 : prime / 1.5;

    /// <summary>y[q + stride (radix p + k)] = w^(stride p k) Σⱼ x[q + stride p + gap j] exp(−2πi jk / radix).</summary>
    private void Pass(ArrayView<Complex32> buffer, int from, int radix, int stride)
    {
        var gap = PassLength / radix;
        for (var butterfly = Group.IdxX; butterfly < gap; butterfly += Group.DimX)
        {
            var q = butterfly % stride;
            var twiddle = butterfly - q; // stride · p
            var x = from + butterfly;
            var y = PassLength - from + q + radix * twiddle;
            if (radix == 4)
            {
                var a = buffer[x];
                var b = buffer[x + gap];
                var c = buffer[x + 2 * gap];
                var d = buffer[x + 3 * gap];
                var evenSum = a + c;
                var evenDifference = a - c;
                var oddSum = b + d;
                var oddDifference = (b - d).TimesI();
                buffer[y] = evenSum + oddSum;
                buffer[y + stride] = (evenDifference - oddDifference) * tables[twiddle];
                buffer[y + 2 * stride] = (evenSum - oddSum) * tables[2 * twiddle];
                buffer[y + 3 * stride] = (evenDifference + oddDifference) * tables[3 * twiddle];
                continue;
            }

            for (var k = 0; k < radix; k++)
            {
                var sum = buffer[x];
                for (var j = 1; j < radix; j++)
                {
                    sum += buffer[x + j * gap] * tables[j * k % radix * gap];
                }

                buffer[y + k * stride] = sum * tables[k * twiddle];
            }
        }
    }
}
