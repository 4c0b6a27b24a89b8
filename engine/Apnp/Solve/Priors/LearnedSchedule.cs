using System.Text.Json;

namespace Apnp.Solve.Priors;

/// <summary>
/// The schedule of an unrolled model. A perceptron of the noise, the scale and the PSF gives log(α_t / σ²) for t from
/// 0, and then log σ_t. Its twin is in the trainer's unrolled.py.
/// </summary>
internal sealed class LearnedSchedule : Schedule
{
    public const string MetadataKey = "apnp.schedule";

    private const int Features = 4;

    /// <summary>The variance of rounding to whole grey levels, which the model always met in training.</summary>
    private const float RoundingVariance = 1f / 12;

    /// <summary>For a PSF that spreads less, relaxing costs the rim of a picture more than it can save.</summary>
    private const double FarSpread = 7;

    private readonly DenseLayer hidden;
    private readonly DenseLayer output;
    private readonly int scale;

    private LearnedSchedule(DenseLayer hidden, DenseLayer output, int scale)
        : base(output.Bias.Length / 2)
    {
        this.hidden = hidden;
        this.output = output;
        this.scale = scale;
    }

    /// <summary>Reads the schedule named <c>luma</c> or <c>chroma</c>.</summary>
    public static LearnedSchedule Read(string json, string name, int scale)
    {
        using var document = JsonDocument.Parse(json);
        var layers = document.RootElement.GetProperty(name).GetProperty("layers");
        var hidden = DenseLayer.Read(layers[0], Features);
        var output = DenseLayer.Read(layers[1], hidden.Bias.Length);
        if (output.Bias.Length < 3 || output.Bias.Length % 2 == 0)
        {
            throw new FormatException("a schedule needs 2 T + 1 outputs");
        }

        return new LearnedSchedule(hidden, output, scale)
        {
            BorderSteps = document.RootElement.TryGetProperty("border_steps", out var steps)
                ? Math.Max(steps.GetInt32(), 1)
                : null,
        };
    }

    public override Start Fill(float noise, Psf psf, Span<Step> steps)
    {
        var variance = noise * noise + RoundingVariance;
        var shape = psf.Shape;
        ReadOnlySpan<float> features =
        [
            MathF.Log(variance) / 4,
            scale - 2,
            (float)Math.Log(shape.Energy) / 2 + 1.5f, // how far the PSF spreads the light
            (float)Math.Log(shape.GradientEnergy / shape.Energy) / 2, // how sharply
        ];
        Span<float> units = stackalloc float[hidden.Bias.Length];
        Span<float> values = stackalloc float[output.Bias.Length];
        hidden.Apply(features, MathF.Tanh, units);
        output.Apply(units, MathF.Exp, values);
        for (var t = 0; t < Iterations; t++)
        {
            steps[t] = new Step(Sigma: values[1 + Iterations + t], Alpha: variance * values[1 + t]);
        }

        return new Start(
            Interpolates: false,
            variance * values[0],
            RelaxesOutside: shape.Spread > FarSpread && BorderSteps is null
        );
    }
}
