using System.Diagnostics;
using System.Runtime.CompilerServices;
using Apnp.Kernels.Simd;
using Apnp.Measure.Noise;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Measure.Results;

/// <summary>What the judge sees of an input and its result. Its twin is the trainer's block_features.py.</summary>
internal static class BlockFeatures
{
    public const int Side = BlockSpectrum.Side;
    public const int Area = Side * Side;

    /// <summary>A block holds the mean and the two opponent planes, where white is 255.</summary>
    public const int BlockLength = 3 * Area;

    public const int Count = 3 * OfAView + 7;

    private const int Rings = 7;
    private const int OfAView = 2 * Rings + 1;

    /// <summary>In grey levels squared: above that of rounding, so that 8 bits look like floats.</summary>
    private const float MinPower = 0.25f;

    /// <summary>In bins.</summary>
    private static readonly double[] RingEdges = [0.5, 1.5, 2.5, 3.5, 4.6, 6.2, 8.1, 12];

    /// <summary>[ring][bin], to take a ring's mean.</summary>
    private static readonly float[][] RingWeights = Table.Of(Rings, WeightsOf);

    /// <returns>The mean square of the change.</returns>
    public static (float Luma, float Chroma) Describe(
        ReadOnlySpan<float> seen,
        ReadOnlySpan<float> restored,
        bool isGrey,
        Span<float> features
    )
    {
        Debug.Assert(features.Length == Count, "the features fill a row");
        Span<float> change = stackalloc float[BlockLength];
        VectorAlgebra.AddScaled(restored, -1, seen, change);
        DescribeView(seen, isGrey, features);
        DescribeView(restored, isGrey, features[OfAView..]);
        DescribeView(change, isGrey, features[(2 * OfAView)..]);

        var luma = VectorAlgebra.Dot(change[..Area], change[..Area]) / Area;
        var chroma = VectorAlgebra.Dot(change[Area..], change[Area..]) / Area;
        var before = Extremes.Of(seen[..Area]);
        var after = Extremes.Of(restored[..Area]);
        ReadOnlySpan<float> rest =
        [
            Scaled(luma),
            Scaled(chroma),
            Compressed(before.Range),
            Compressed(after.Max - before.Max),
            Compressed(before.Min - after.Min),
            Compressed(before.Min),
            Compressed(255 - before.Max),
        ];
        rest.CopyTo(features[(3 * OfAView)..]);
        return (luma, chroma);
    }

    private static void DescribeView(ReadOnlySpan<float> block, bool isGrey, Span<float> features)
    {
        Span<float> luma = stackalloc float[BlockSpectrum.Bins];
        Span<float> chroma = stackalloc float[BlockSpectrum.Bins];
        for (var plane = 0; plane < (isGrey ? 1 : 3); plane++)
        {
            BlockSpectrum.AddPower(block[(plane * Area)..], Side, plane == 0 ? luma : chroma);
        }

        for (var ring = 0; ring < Rings; ring++)
        {
            features[ring] = Scaled(VectorAlgebra.Dot(luma, RingWeights[ring]));
            features[Rings + ring] = Scaled(VectorAlgebra.Dot(chroma, RingWeights[ring]));
        }

        features[2 * Rings] = Sparsity(block);
    }

    /// <summary>Near zero for noise and ripples, and higher for an edge.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static float Sparsity(ReadOnlySpan<float> plane)
    {
        const int Differences = (Side - 1) * (Side - 1);
        var squares = 0f;
        var sizes = 0f;
        for (var row = 0; row < Side - 1; row++)
        {
            for (var pixel = row * Side; pixel < (row + 1) * Side - 1; pixel++)
            {
                var down = plane[pixel + Side] - plane[pixel];
                var across = plane[pixel + 1] - plane[pixel];
                var square = down * down + across * across + 4 * MinPower;
                squares += square;
                sizes += MathF.Sqrt(square);
            }
        }

        return 2 * MathF.Log(Differences * squares / (sizes * sizes));
    }

    private static float Scaled(float power) => MathF.Log(power + MinPower) / 4;

    private static float Compressed(float levels) => levels / (Math.Abs(levels) + 20);

    private static float[] WeightsOf(int ring)
    {
        var weights = Table.Of(BlockSpectrum.Bins, bin =>
            BlockSpectrum.Radius(bin) > RingEdges[ring] && BlockSpectrum.Radius(bin) <= RingEdges[ring + 1] ? 1f : 0
        );
        VectorAlgebra.Scale(weights, 1 / VectorAlgebra.Sum(weights), weights);
        return weights;
    }
}
