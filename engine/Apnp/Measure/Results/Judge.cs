using System.Runtime.CompilerServices;
using Apnp.Interop.Compact;
using Apnp.Kernels.Simd;
using Apnp.Solve.Models;

namespace Apnp.Measure.Results;

/// <summary>
/// A small network that looks at blocks of an input y and of its result x, and says which t brings y + t (x − y)
/// closest to the scene. Under ½, x is worse than y. Its twin is the trainer's judge.py.
/// </summary>
internal sealed class Judge
{
    public const string ModelName = "judge";
    public const int MaxBlocks = 256;

    private const int Width = 48;
    private const int Pools = 3;

    /// <summary>In grey levels squared. Where less has changed, the strength tends to 1.</summary>
    private const float MinChange = 1e-3f;

    private static readonly NamedWeights Weights = BuiltInModels.Weights(ModelName);
    private static readonly Layer Read = new("read");
    private static readonly Layer Describe = new("describe");
    private static readonly Layer Attend = new("attend");
    private static readonly Layer Summarise = new("summarise");
    private static readonly Layer Compare = new("compare");
    private static readonly Layer Decide = new("decide");

    private readonly float[] descriptions = new float[MaxBlocks * Width];
    private readonly (float Luma, float Chroma)[] changes = new (float, float)[MaxBlocks];

    /// <summary>How many blocks it has been shown.</summary>
    public int Count { get; private set; }

    public void Clear() => Count = 0;

    /// <summary>Takes a block of each, as <see cref="BlockFeatures"/> lays them out.</summary>
    public void Show(ReadOnlySpan<float> seen, ReadOnlySpan<float> restored, bool isGrey)
    {
        Span<float> features = stackalloc float[BlockFeatures.Count];
        Span<float> hidden = stackalloc float[Width];
        changes[Count] = BlockFeatures.Describe(seen, restored, isGrey, features);
        Read.Apply(features, hidden);
        Rectify(hidden);
        Describe.Apply(hidden, Description(Count));
        Rectify(Description(Count));
        Count++;
    }

    /// <summary>Judges each block in the light of them all, and weights it by how much it has changed.</summary>
    public Strengths Verdict()
    {
        Span<float> whole = stackalloc float[Width];
        Span<float> hidden = stackalloc float[Width];
        Span<float> logits = stackalloc float[2];
        Summary(whole);
        var start = Count * MinChange;
        var kept = (Luma: start, Chroma: start);
        var total = kept;
        for (var block = 0; block < Count; block++)
        {
            Compare.Apply(Description(block), hidden);
            VectorAlgebra.AddScaled(hidden, 1, whole, hidden);
            Rectify(hidden);
            Decide.Apply(hidden, logits);
            kept.Luma += changes[block].Luma * Sigmoid(logits[0]);
            kept.Chroma += changes[block].Chroma * Sigmoid(logits[1]);
            total.Luma += changes[block].Luma;
            total.Chroma += changes[block].Chroma;
        }

        return new Strengths(kept.Luma / total.Luma, kept.Chroma / total.Chroma);
    }

    private static float Sigmoid(float value) => 1 / (1 + MathF.Exp(-value));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Rectify(Span<float> values)
    {
        foreach (ref var value in values)
        {
            value = float.MaxNative(value, 0);
        }
    }

    /// <summary>From a few means of the descriptions, each weighted by a softmax over the blocks.</summary>
    private void Summary(Span<float> whole)
    {
        Span<float> pools = stackalloc float[Pools * Width];
        Span<float> scores = stackalloc float[Count];
        for (var index = 0; index < Pools; index++)
        {
            for (var block = 0; block < Count; block++)
            {
                scores[block] = Attend.Unit(index, Description(block));
            }

            var pool = pools.Slice(index * Width, Width);
            var highest = Extremes.Of(scores).Max;
            for (var block = 0; block < Count; block++)
            {
                scores[block] = MathF.Exp(scores[block] - highest);
                VectorAlgebra.AddScaled(pool, scores[block], Description(block), pool);
            }

            VectorAlgebra.Scale(pool, 1 / VectorAlgebra.Sum(scores), pool);
        }

        Summarise.Apply(pools, whole);
    }

    private Span<float> Description(int block) => descriptions.AsSpan(block * Width, Width);

    private sealed class Layer(string name)
    {
        private readonly float[] matrix = Weights[$"judge.{name}.weight"];
        private readonly float[] bias = Weights[$"judge.{name}.bias"];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Apply(ReadOnlySpan<float> inputs, Span<float> outputs)
        {
            for (var unit = 0; unit < outputs.Length; unit++)
            {
                outputs[unit] = Unit(unit, inputs);
            }
        }

        public float Unit(int unit, ReadOnlySpan<float> inputs) =>
            bias[unit] + VectorAlgebra.Dot(inputs, matrix.AsSpan(unit * inputs.Length, inputs.Length));
    }
}
