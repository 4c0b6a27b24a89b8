using System.Text.Json;

namespace Apnp.Solving;

/// <summary>λ, and how the schedule ends: at <paramref name="LastSigma"/> times max(s, noise).</summary>
internal readonly record struct Setting(float Lambda, float LastSigma);

/// <summary>A method's constants for a picture with no noise and for one with a level of 5 or more. Between those they blend geometrically.</summary>
internal sealed record Constants(Setting Quiet, Setting Noisy, float FirstSigma = 49)
{
    public const string MetadataKey = "apnp.constants";

    private const float NoisyFrom = 5;

    private static readonly Constants TotalVariation = new(new(0.154f, 2.2f), new(0.154f, 1.69f));

    /// <summary>The model's tuned constants, or else the paper's.</summary>
    public static Constants For(Variant variant, IReadOnlyDictionary<string, string>? metadata)
    {
        if (metadata is not null && metadata.TryGetValue(MetadataKey, out var json))
        {
            using var document = JsonDocument.Parse(json);
            if (document.RootElement.TryGetProperty(variant.Method.Name(), out var tuned))
            {
                return new(
                    Read(tuned.GetProperty("quiet")),
                    Read(tuned.GetProperty("noisy")),
                    Positive(tuned, "firstSigma")
                );
            }
        }

        return variant.Method == Method.Tv ? TotalVariation : new(new(variant.Lambda, 1), new(variant.Lambda, 1));
    }

    public Setting At(float noise)
    {
        var share = Math.Min(noise / NoisyFrom, 1);
        return new(
            Quiet.Lambda * MathF.Pow(Noisy.Lambda / Quiet.Lambda, share),
            Quiet.LastSigma * MathF.Pow(Noisy.LastSigma / Quiet.LastSigma, share)
        );
    }

    private static Setting Read(JsonElement setting) =>
        new(Positive(setting, "lambda"), Positive(setting, "lastSigma"));

    private static float Positive(JsonElement parent, string name) =>
        parent.GetProperty(name).GetSingle() is > 0 and < 1e6f and var value
            ? value
            : throw new FormatException($"{name} must be positive");
}
