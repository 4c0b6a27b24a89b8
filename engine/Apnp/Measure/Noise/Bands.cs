using Apnp.Kernels;
using Apnp.Kernels.Simd;

namespace Apnp.Measure.Noise;

/// <summary>
/// A block's frequencies, gathered into bands: rings of like frequency, each split by how much signal the PSF lets in.
/// So noise is nearly even across a band, and signal too.
/// </summary>
internal sealed class Bands
{
    public const int Count = 32;

    private const int PartsOfARing = 4;

    /// <summary>The least |H|² of a PSF that counts as nearly sharp: about that of a Gaussian of 0.55.</summary>
    private const float SharpFraction = 0.06f;
    private const int Oversampling = SignalSpectrum.Side / BlockSpectrum.Side;

    /// <summary>In bins. What lies inside the first is mostly the block's shading, and belongs to no band.</summary>
    private static readonly double[] RingEdges = [1.5, 2.5, 3.3, 4.3, 5.3, 6.4, 7.6, 8.8, 12];

    /// <summary>The window's leakage over one period, from an offset of zero.</summary>
    private static readonly float[] Leakage = Hann.Leakage(BlockSpectrum.Side, Oversampling, SignalSpectrum.Side);

    private readonly float[] activityWeights;
    private readonly int[][] bins;
    private readonly int[] shadingBins;

    public Bands(SignalSpectrum spectrum)
    {
        var signal = SeenThroughWindow(spectrum.Energy);
        var bySignal = Array.FindAll(Table.Ranking(signal), bin => bin > 0 && IsDistinct(bin));
        shadingBins = Array.FindAll(bySignal, bin => BlockSpectrum.Radius(bin) <= RingEdges[0]);
        bins = Table.Of(Count, band =>
        {
            var (ring, part) = Math.DivRem(band, PartsOfARing);
            var members = Array.FindAll(bySignal, bin =>
                BlockSpectrum.Radius(bin) > RingEdges[ring] && BlockSpectrum.Radius(bin) <= RingEdges[ring + 1]
            );
            return members[(part * members.Length / PartsOfARing)..((part + 1) * members.Length / PartsOfARing)];
        });
        Sizes = Table.Of(Count, band => (float)bins[band].Length);
        Edges = Means(signal);
        Texture = Means(SeenThroughWindow((k, l) => spectrum.Energy(k, l) * Laplacian(k, l)));
        var laplacians = Means(Table.Of(BlockSpectrum.Bins, LaplacianOfBin));
        activityWeights = Table.Of(Count, band => Sizes[band] * laplacians[band]);
        Emptiest = Table.Ranking(Edges)[..(Count / 4)];
        var texture = Extremes.Of(Texture);
        IsNearlySharp = texture.Min > SharpFraction * texture.Max;
    }

    /// <summary>The number of bins in each band.</summary>
    public float[] Sizes { get; }

    /// <summary>The power that blurred edges and shading have in each band, but for a factor: |H|² / L.</summary>
    public float[] Edges { get; }

    /// <summary>The same for the finest texture, which is white before the blur: |H|².</summary>
    public float[] Texture { get; }

    /// <summary>The quarter of the bands into which the PSF lets least signal.</summary>
    public int[] Emptiest { get; }

    /// <summary>Whether the PSF leaves no band nearly empty, so that fine texture cannot be told from noise.</summary>
    public bool IsNearlySharp { get; }

    /// <summary>The energy of the gradient of a block with these powers.</summary>
    public float Activity(ReadOnlySpan<float> powers) => VectorAlgebra.Dot(powers, activityWeights);

    /// <summary>The power in each band of smoothed noise whose power is 1 at frequency zero.</summary>
    public float[] Smoothed(float correlation) =>
        Means(SeenThroughWindow((k, l) => NoisePower.Smoothed(correlation).At(Laplacian(k, l))));

    /// <summary>The mean of a block's power over each band.</summary>
    public void Gather(ReadOnlySpan<float> power, Span<float> means)
    {
        for (var band = 0; band < Count; band++)
        {
            means[band] = Sum(power, bins[band]) / Sizes[band];
        }
    }

    /// <summary>
    /// A block's power at the lowest frequencies, which tells of its signal and not of its noise in any band.
    /// </summary>
    public float Shading(ReadOnlySpan<float> power) => Sum(power, shadingBins);

    private static float Sum(ReadOnlySpan<float> power, int[] members)
    {
        var sum = 0f;
        foreach (var bin in members)
        {
            sum += power[bin];
        }

        return sum;
    }

    /// <summary>The first and the last row of a half spectrum hold each frequency twice.</summary>
    private static bool IsDistinct(int bin) =>
        bin / BlockSpectrum.Side % (BlockSpectrum.Side / 2) != 0 || bin % BlockSpectrum.Side <= BlockSpectrum.Side / 2;

    private static float LaplacianOfBin(int bin) =>
        Laplacian(bin / BlockSpectrum.Side * Oversampling, bin % BlockSpectrum.Side * Oversampling);

    private static float Laplacian(int k, int l) =>
        Lengths.Laplacian(k, SignalSpectrum.Side) + Lengths.Laplacian(l, SignalSpectrum.Side);

    /// <summary>
    /// What each bin of a block shows of a spectrum: that, convolved along both axes with the leakage.
    /// </summary>
    private static float[] SeenThroughWindow(Func<int, int, float> spectrum)
    {
        const int Side = SignalSpectrum.Side;
        static float Leak(int frequency, int bin) => Leakage[(frequency - bin * Oversampling + Side) % Side];

        var seen = new float[BlockSpectrum.Bins];
        var across = new float[BlockSpectrum.Side];
        for (var k = 0; k < Side; k++)
        {
            Array.Clear(across);
            for (var l = 0; l < Side; l++)
            {
                var power = spectrum(k, l);
                for (var column = 0; column < across.Length; column++)
                {
                    across[column] += power * Leak(l, column);
                }
            }

            for (var bin = 0; bin < seen.Length; bin++)
            {
                seen[bin] += across[bin % BlockSpectrum.Side] * Leak(k, bin / BlockSpectrum.Side);
            }
        }

        return seen;
    }

    private float[] Means(float[] power)
    {
        var means = new float[Count];
        Gather(power, means);
        return means;
    }
}
