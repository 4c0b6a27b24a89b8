using System.Text.Json;

namespace Apnp.Solve.Priors;

/// <summary>λ, and how the schedule ends: at <paramref name="LastSigma"/> times max(s, noise).</summary>
internal readonly record struct Setting(float Lambda, float LastSigma);

/// <summary>The constants of a <see cref="GeometricSchedule"/>.</summary>
/// <param name="Quiet">For a picture with no noise.</param>
/// <param name="Noisy">For a noise level of 5 or more. Between the two, they blend geometrically.</param>
/// <param name="FirstSigma">σ_1, on the 0–255 scale.</param>
internal sealed record Constants(Setting Quiet, Setting Noisy, float FirstSigma = 49)
{
    private const string MetadataKey = "apnp.constants";
    private const float NoisyFrom = 5;
    private const float Largest = 1e6f;

    /// <summary>As in the paper: one λ, and a schedule that ends at max(s, noise).</summary>
    public static Constants Paper(float lambda) => new(new(lambda, 1), new(lambda, 1));

    /// <summary>The constants that a model's metadata has for a method, or null.</summary>
    public static Constants? Read(IReadOnlyDictionary<string, string> metadata, Method method)
    {
        if (!metadata.TryGetValue(MetadataKey, out var json))
        {
            return null;
        }

        using var document = JsonDocument.Parse(json);
        if (!document.RootElement.TryGetProperty(method.Name(), out var tuned))
        {
            return null;
        }

        var quiet = ReadSetting(tuned.GetProperty("quiet"));
        var noisy = ReadSetting(tuned.GetProperty("noisy"));
        return new Constants(quiet, noisy, ReadPositive(tuned, "firstSigma"));
    }

    public Setting At(float noise)
    {
        var fraction = Math.Min(noise / NoisyFrom, 1);
        float Blend(float quiet, float noisy) => quiet * MathF.Pow(noisy / quiet, fraction);

        return new Setting(Blend(Quiet.Lambda, Noisy.Lambda), Blend(Quiet.LastSigma, Noisy.LastSigma));
    }

    private static Setting ReadSetting(JsonElement setting) =>
        new(ReadPositive(setting, "lambda"), ReadPositive(setting, "lastSigma"));

    private static float ReadPositive(JsonElement parent, string name)
    {
        var value = parent.GetProperty(name).GetSingle();
        if (value is not (> 0 and < Largest))
        {
            throw new FormatException($"{name} must be positive");
        }

        return value;
    }
}
