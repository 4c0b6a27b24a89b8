using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Measure.Noise;

/// <summary>
/// Tells noise from signal in the quiet blocks. The power P of block b in band j is taken to have the mean
/// <code>
/// V = variance(intensity bin of b) · (white + correlated · C_j) + edges(b) · E_j + texture(b) · T_j
/// </code>
/// where C is the spectrum of smoothed noise and E and T are those of <see cref="Bands"/>. Whittle's likelihood is
/// raised by multiplicative updates (Févotte, Bertin and Durrieu, 2009): θ ← θ · Σ (P / V²) ∂V / Σ (1 / V) ∂V.
/// </summary>
internal sealed class SpectrumFit(Bands bands, QuietBlocks blocks)
{
    private const int Capacity = QuietBlocks.Capacity;
    private const int Iterations = 16;

    /// <summary>The shape of the noise's spectrum is fitted to at least so many blocks.</summary>
    private const int MinReferenceBlocks = 10;

    /// <summary>
    /// Keeps V above zero, and its square within a float. Powers are counted in units of the typical one.
    /// </summary>
    private const float Tiny = 1e-6f;

    private readonly float[] noise = new float[Bands.Count];
    private readonly float[] variances = new float[Capacity];
    private readonly float[] edges = new float[Capacity];
    private readonly float[] textures = new float[Capacity];
    private readonly float[] isReference = new float[Capacity];
    private readonly float[] noiseNumerators = new float[Capacity];
    private readonly float[] noiseDenominators = new float[Capacity];
    private float unit;

    /// <summary>The fraction of the variance that is smoothed noise.</summary>
    public float CorrelatedShare { get; private set; }

    /// <summary>The variance of a sample at an intensity bin, where white is 1.</summary>
    public float Variance(IntensityBin bin) => variances[bin.Blocks.Start] * unit;

    /// <summary>
    /// Fits white noise, and picks the reference blocks that <see cref="FitSmoothed"/> then uses too.
    /// </summary>
    /// <returns>The negative log-likelihood for each bin of those blocks, but for a constant.</returns>
    public float FitWhite()
    {
        Array.Clear(isReference);
        Array.Fill(isReference, 1, 0, blocks.Count);
        Iterate(smoothed: null);
        ChooseReferenceBlocks();
        return Cost();
    }

    /// <param name="smoothed">C, scaled to a mean of 1 over all frequencies.</param>
    /// <returns>A cost to compare with that of <see cref="FitWhite"/>.</returns>
    public float FitSmoothed(float[] smoothed)
    {
        Iterate(smoothed);
        return Cost();
    }

    private void Iterate(float[]? smoothed)
    {
        Start(correlatedShare: smoothed is null ? 0 : 0.7f);
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            SetNoise(smoothed);
            var (white, correlated) = UpdateSignals(smoothed);
            white *= 1 - CorrelatedShare;
            correlated *= CorrelatedShare;
            CorrelatedShare = Math.Min(correlated / (white + correlated), 1 - Tiny);
            UpdateVariances();
        }

        SetNoise(smoothed);
    }

    /// <summary>
    /// Texture can pass for smoothed noise, but noise is in every block. Compares noise models on the third of the
    /// blocks that have least signal.
    /// </summary>
    private void ChooseReferenceBlocks()
    {
        Span<float> signals = stackalloc float[blocks.Count];
        Span<int> order = stackalloc int[blocks.Count];
        var edgesActivity = bands.Activity(bands.Edges);
        var textureActivity = bands.Activity(bands.Texture);
        for (var block = 0; block < blocks.Count; block++)
        {
            signals[block] = (edges[block] * edgesActivity + textures[block] * textureActivity) / variances[block];
            order[block] = block;
        }

        signals.Sort(order);
        foreach (var block in order[Math.Max(blocks.Count / 3, Math.Min(MinReferenceBlocks, blocks.Count))..])
        {
            isReference[block] = 0;
        }
    }

    private void Start(float correlatedShare)
    {
        CorrelatedShare = correlatedShare;
        var middleBand = blocks.Powers.AsSpan(Bands.Count / 2 * Capacity, blocks.Count);
        unit = VectorAlgebra.Mean(middleBand) + 1e-16f;
        Array.Fill(variances, 1);
        Array.Fill(edges, 1);
        Array.Fill(textures, 1);
        foreach (var bin in blocks.Found)
        {
            variances.AsSpan(bin.Blocks).Fill(VectorAlgebra.Mean(middleBand[bin.Blocks]) / unit + Tiny);
        }

        // The band of the first ring that has the most signal is taken to be half edges, and a little texture.
        const int SignalBand = 3;
        var textureFraction = bands.IsNearlySharp ? 0 : 0.05f;
        var signalBand = blocks.Powers.AsSpan(SignalBand * Capacity, blocks.Count);
        VectorAlgebra.Scale(signalBand, 0.5f / unit / bands.Edges[SignalBand], edges);
        VectorAlgebra.Scale(signalBand, textureFraction / unit / bands.Texture[SignalBand], textures);
    }

    private void SetNoise(float[]? smoothed)
    {
        for (var band = 0; band < Bands.Count; band++)
        {
            noise[band] = 1 - CorrelatedShare + CorrelatedShare * (smoothed?[band] ?? 0);
        }
    }

    /// <summary>Updates each block's edges and texture, and gathers the sums for the other updates.</summary>
    /// <returns>The factors for the white and the correlated part.</returns>
    [MethodImpl(AggressiveOptimization)]
    private (float White, float Correlated) UpdateSignals(float[]? smoothed)
    {
        Ratio white = default;
        Ratio correlated = default;
        for (var block = 0; block < blocks.Count; block += Vector<float>.Count)
        {
            var reference = new Vector<float>(variances, block) * new Vector<float>(isReference, block);
            Ratio ofEdges = default;
            Ratio ofTexture = default;
            Ratio ofWhite = default;
            Ratio ofSmoothed = default;
            for (var band = 0; band < Bands.Count; band++)
            {
                var inverse = Vector<float>.One / Expected(band, block);
                var term = new Ratio(Power(band, block) * inverse * inverse, inverse) * bands.Sizes[band];
                ofEdges += term * bands.Edges[band];
                ofTexture += term * bands.Texture[band];
                ofWhite += term;
                ofSmoothed += term * (smoothed?[band] ?? 1);
            }

            (new Vector<float>(edges, block) * ofEdges.OfLanes).CopyTo(edges, block);
            (new Vector<float>(textures, block) * ofTexture.OfLanes).CopyTo(textures, block);
            var ofNoise = ofWhite * (1 - CorrelatedShare) + ofSmoothed * CorrelatedShare;
            ofNoise.Numerator.CopyTo(noiseNumerators, block);
            ofNoise.Denominator.CopyTo(noiseDenominators, block);
            white += ofWhite * reference;
            correlated += ofSmoothed * reference;
        }

        return (white.OfSums + Tiny, correlated.OfSums);
    }

    private void UpdateVariances()
    {
        foreach (var bin in blocks.Found)
        {
            var numerator = VectorAlgebra.Sum(noiseNumerators.AsSpan(bin.Blocks));
            var denominator = VectorAlgebra.Sum(noiseDenominators.AsSpan(bin.Blocks));
            variances.AsSpan(bin.Blocks).Fill(variances[bin.Blocks.Start] * numerator / denominator);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private float Cost()
    {
        var total = Vector<float>.Zero;
        for (var block = 0; block < blocks.Count; block += Vector<float>.Count)
        {
            for (var band = 0; band < Bands.Count; band++)
            {
                var expected = Expected(band, block);
                var cost = Vector.Log(expected) + Power(band, block) / expected;
                total += cost * new Vector<float>(isReference, block) * bands.Sizes[band];
            }
        }

        return Vector.Sum(total) / VectorAlgebra.Sum(isReference) / VectorAlgebra.Sum(bands.Sizes);
    }

    /// <summary>V, for a vector of blocks.</summary>
    [MethodImpl(AggressiveInlining)]
    private Vector<float> Expected(int band, int block) =>
        new Vector<float>(variances, block) * noise[band]
        + new Vector<float>(edges, block) * bands.Edges[band]
        + new Vector<float>(textures, block) * bands.Texture[band]
        + new Vector<float>(Tiny);

    /// <summary>P, which is zero past the last block.</summary>
    [MethodImpl(AggressiveInlining)]
    private Vector<float> Power(int band, int block) =>
        new Vector<float>(blocks.Powers, band * Capacity + block) * (1 / unit);

    /// <summary>The two sums of a multiplicative update, for a vector of blocks.</summary>
    private readonly record struct Ratio(Vector<float> Numerator, Vector<float> Denominator)
    {
        public Vector<float> OfLanes => Numerator / Denominator;

        public float OfSums => Vector.Sum(Numerator) / (Vector.Sum(Denominator) + Tiny);

        [MethodImpl(AggressiveInlining)]
        public static Ratio operator +(Ratio a, Ratio b) =>
            new(a.Numerator + b.Numerator, a.Denominator + b.Denominator);

        [MethodImpl(AggressiveInlining)]
        public static Ratio operator *(Ratio a, Vector<float> b) => new(a.Numerator * b, a.Denominator * b);

        [MethodImpl(AggressiveInlining)]
        public static Ratio operator *(Ratio a, float b) => a * new Vector<float>(b);
    }
}
