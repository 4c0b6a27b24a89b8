using ILGPU;

namespace Apnp.Kernels.Gpu;

/// <summary>
/// A forward DFT of any length by a group of threads: Stockham passes between the two halves of a buffer, inside Bluestein's
/// convolution for awkward lengths. Every root comes from the host, since the device's sine is approximate.
/// </summary>
internal readonly struct Stockham
{
    public readonly int Length;
    public readonly int PassLength;
    private readonly ArrayView<int> radices;

    /// <summary>The roots of unity of the pass length; then, for Bluestein, the chirp's spectrum and the chirp.</summary>
    private readonly ArrayView<Complex32> tables;

    public Stockham(int length, GpuArena arena)
    {
        var passLength = Lengths.Cheapest(length, prime => prime == 2 ? 1 : prime / 1.5);
        var values = Enumerable.Range(0, passLength).Select(k => Lengths.Root(k, passLength));
        if (passLength != length)
        {
            var chirp = Lengths.Chirp(length);
            values = [.. values, .. Lengths.ChirpSpectrum(chirp, passLength), .. chirp];
        }

        (Length, PassLength) = (length, passLength);
        radices = arena.Copy(length == 1 ? [1] : Lengths.Radices(passLength, largestEven: 4));
        tables = arena.Copy(values.Select(Complex32.From).ToArray());
    }

    private bool IsBluestein => PassLength != Length;

    public Complex32 Prepare(int j, Complex32 value) => IsBluestein ? value * tables[2 * PassLength + j] : value;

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
            for (int pass = 0, stride = 1; pass < radices.IntLength; stride *= radices[pass++])
            {
                Pass(buffer, from, radices[pass], stride);
                from = PassLength - from;
                Group.Barrier();
            }
        }

        return from;
    }

    /// <summary>Bluestein's second transform ran forwards, so it is read backwards.</summary>
    public Complex32 Read(ArrayView<Complex32> buffer, int result, int k) =>
        Prepare(k, buffer[result + (IsBluestein ? (PassLength - k) % PassLength : k)]);

    /// <summary>y[q + stride (radix p + k)] = w^(stride p k) Σⱼ x[q + stride p + gap j] exp(−2πi jk / radix).</summary>
    private void Pass(ArrayView<Complex32> buffer, int from, int radix, int stride)
    {
        var gap = PassLength / radix;
        for (var butterfly = Group.IdxX; butterfly < gap; butterfly += Group.DimX)
        {
            int q = butterfly % stride,
                turn = butterfly - q,
                x = from + butterfly,
                y = PassLength - from + q + radix * turn;
            if (radix == 4)
            {
                Complex32 a = buffer[x],
                    b = buffer[x + gap],
                    c = buffer[x + 2 * gap],
                    d = buffer[x + 3 * gap];
                Complex32 ac = a + c,
                    bd = b + d,
                    even = a - c,
                    odd = (b - d).TimesI();
                buffer[y] = ac + bd;
                buffer[y + stride] = (even - odd) * tables[turn];
                buffer[y + 2 * stride] = (ac - bd) * tables[2 * turn];
                buffer[y + 3 * stride] = (even + odd) * tables[3 * turn];
                continue;
            }

            for (var k = 0; k < radix; k++)
            {
                var sum = buffer[x];
                for (var j = 1; j < radix; j++)
                {
                    sum += buffer[x + j * gap] * tables[j * k % radix * gap];
                }

                buffer[y + k * stride] = sum * tables[k * turn];
            }
        }
    }
}
