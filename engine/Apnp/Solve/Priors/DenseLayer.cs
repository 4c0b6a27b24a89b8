using System.Text.Json;
using Apnp.Kernels.Simd;

namespace Apnp.Solve.Priors;

/// <summary>One fully connected layer of a perceptron from a model's metadata.</summary>
/// <param name="Weights">A row for each unit.</param>
/// <param name="Bias">One for each unit.</param>
internal sealed record DenseLayer(float[][] Weights, float[] Bias)
{
    /// <summary>A layer's values are kept on the stack.</summary>
    private const int MaxUnits = 4096;

    /// <exception cref="FormatException">The layer has another number of inputs, or is ragged.</exception>
    public static DenseLayer Read(JsonElement layer, int inputs)
    {
        float[][] weights = Items(layer.GetProperty("weights"), Numbers);
        var bias = Numbers(layer.GetProperty("bias"));
        if (weights.Length != bias.Length || weights.Any(row => row.Length != inputs) || bias.Length > MaxUnits)
        {
            throw new FormatException("its layers do not fit together");
        }

        return new DenseLayer(weights, bias);
    }

    public void Apply(ReadOnlySpan<float> inputs, Func<float, float> activation, Span<float> values)
    {
        for (var unit = 0; unit < values.Length; unit++)
        {
            var sum = Bias[unit];
            for (var input = 0; input < inputs.Length; input++)
            {
                sum += Weights[unit][input] * inputs[input];
            }

            values[unit] = activation(sum);
        }
    }

    /// <summary>One unit before its activation, for a layer that is wide enough to repay vectors.</summary>
    public float Unit(int unit, ReadOnlySpan<float> inputs) => Bias[unit] + VectorAlgebra.Dot(inputs, Weights[unit]);

    private static float[] Numbers(JsonElement array) => Items(array, number => number.GetSingle());

    private static T[] Items<T>(JsonElement array, Func<JsonElement, T> read)
    {
        var items = new T[array.GetArrayLength()];
        var count = 0;
        foreach (var item in array.EnumerateArray())
        {
            items[count++] = read(item);
        }

        return items;
    }
}

/// <summary>Two <see cref="DenseLayer"/>s with a tanh between them.</summary>
internal sealed record Perceptron(DenseLayer Hidden, DenseLayer Output)
{
    /// <exception cref="FormatException">The layers have other numbers of inputs or outputs.</exception>
    public static Perceptron Read(JsonElement perceptron, int inputs, int outputs)
    {
        var layers = perceptron.GetProperty("layers");
        var hidden = DenseLayer.Read(layers[0], inputs);
        var output = DenseLayer.Read(layers[1], hidden.Bias.Length);
        return output.Bias.Length == outputs
            ? new(hidden, output)
            : throw new FormatException("a perceptron has the wrong outputs");
    }

    public void Apply(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        Span<float> units = stackalloc float[Hidden.Bias.Length];
        Hidden.Apply(inputs, MathF.Tanh, units);
        Output.Apply(units, static value => value, outputs);
    }
}
