using System.Text.Json;

namespace Apnp.Solving;

/// <summary>apnp-fast's: a perceptron of the noise, the scale and the PSF gives log(α_t / σ²) for t from 0, then log σ_t. Its twin is in the trainer's unrolled.py.</summary>
internal sealed class LearnedSchedule : Schedule
{
    public const string MetadataKey = "apnp.schedule";

    private const int Features = 4;
    private const float RoundingVariance = 1f / 12;

    /// <summary>Below this, loosening costs the rim of an ordinary picture more than it can save.</summary>
    private const double FarSpread = 7;

    private readonly Layer hidden;
    private readonly Layer output;
    private readonly int scale;

    private LearnedSchedule(Layer hidden, Layer output, int scale)
        : base(output.Values.Length / 2) => (this.hidden, this.output, this.scale) = (hidden, output, scale);

    /// <summary>Reads the schedule named <c>luma</c> or <c>chroma</c>.</summary>
    public static LearnedSchedule Read(string json, string name, int scale)
    {
        using var document = JsonDocument.Parse(json);
        var layers = document.RootElement.GetProperty(name).GetProperty("layers");
        var hidden = new Layer(layers[0], Features);
        var output = new Layer(layers[1], hidden.Values.Length);
        return output.Values.Length is >= 3 and var count && count % 2 == 1
            ? new(hidden, output, scale)
            : throw new FormatException("a schedule needs 2 T + 1 outputs");
    }

    public override void Prepare(float noise, Psf psf)
    {
        var variance = noise * noise + RoundingVariance;
        var shape = psf.Shape;
        hidden.Apply(
            [
                MathF.Log(variance) / 4,
                scale - 2,
                (float)Math.Log(shape.Energy) / 2 + 1.5f,
                (float)Math.Log(shape.GradientEnergy / shape.Energy) / 2,
            ],
            MathF.Tanh
        );
        output.Apply(hidden.Values, MathF.Exp);
        (StartAlpha, ReachesFar) = (variance * output.Values[0], shape.Spread > FarSpread);
        for (var t = 0; t < Steps.Length; t++)
        {
            Steps[t] = new Step(output.Values[1 + Steps.Length + t], variance * output.Values[1 + t]);
        }
    }

    private sealed class Layer
    {
        private readonly float[][] weights;
        private readonly float[] bias;

        public Layer(JsonElement layer, int inputs)
        {
            static float[] Numbers(JsonElement array) =>
                [.. array.EnumerateArray().Select(number => number.GetSingle())];

            weights = [.. layer.GetProperty("weights").EnumerateArray().Select(Numbers)];
            bias = Numbers(layer.GetProperty("bias"));
            Values =
                weights.Length == bias.Length && weights.All(row => row.Length == inputs)
                    ? new float[bias.Length]
                    : throw new FormatException("its layers do not fit together");
        }

        public float[] Values { get; }

        public void Apply(ReadOnlySpan<float> inputs, Func<float, float> activation)
        {
            for (var unit = 0; unit < Values.Length; unit++)
            {
                var sum = bias[unit];
                for (var input = 0; input < inputs.Length; input++)
                {
                    sum += weights[unit][input] * inputs[input];
                }

                Values[unit] = activation(sum);
            }
        }
    }
}
