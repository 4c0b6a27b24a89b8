using System.Text.Json;
using System.Text.Json.Nodes;

namespace Apnp.Cli;

/// <summary>A noise model as --json prints it, and as --noise-model reads it back.</summary>
internal static class NoiseModelJson
{
    public const string Key = "noise_model";

    public static JsonObject ToJson(this NoiseModel model) =>
        new()
        {
            ["brightness"] = ToJson(model.Brightness),
            ["chroma"] = ToJson(model.Chroma),
            ["offset"] = model.Offset,
        };

    /// <summary>
    /// Takes a whole line of --json, or the model alone. Without chroma, the brightness's noise serves for both.
    /// </summary>
    public static NoiseModel Read(string path)
    {
        try
        {
            var root = JsonNode.Parse(File.ReadAllText(path));
            var model = root?[Key] ?? root;
            if (model?["brightness"] is not { } brightness)
            {
                throw new InvalidOptionException("it has no \"brightness\"; save the output of restore --json");
            }

            return new NoiseModel
            {
                Brightness = ReadPlane(brightness),
                Chroma = ReadPlane(model["chroma"] ?? brightness),
                Offset = Number(model, "offset"),
            };
        }
        catch (Exception error) when (IsUnreadable(error))
        {
            throw new InvalidOptionException($"the noise model {path}: {error.Message}", error);
        }
    }

    private static JsonObject ToJson(PlaneNoise noise) =>
        new()
        {
            ["floor"] = noise.Floor,
            ["gain"] = noise.Gain,
            ["correlated_share"] = noise.CorrelatedShare,
            ["correlation"] = noise.Correlation,
            ["row_stripes"] = noise.RowStripes,
            ["column_stripes"] = noise.ColumnStripes,
        };

    private static PlaneNoise ReadPlane(JsonNode plane)
    {
        var known = ToJson(default(PlaneNoise));
        if (plane.AsObject().FirstOrDefault(field => !known.ContainsKey(field.Key)).Key is { } misspelt)
        {
            throw new InvalidOptionException(
                $"\"{misspelt}\" is none of {string.Join(", ", known.Select(field => field.Key))}"
            );
        }

        return new PlaneNoise
        {
            Floor = Number(plane, "floor"),
            Gain = Number(plane, "gain"),
            CorrelatedShare = Number(plane, "correlated_share"),
            Correlation = Number(plane, "correlation"),
            RowStripes = Number(plane, "row_stripes"),
            ColumnStripes = Number(plane, "column_stripes"),
        };
    }

    private static float Number(JsonNode parent, string name) => parent[name]?.GetValue<float>() ?? 0;

    private static bool IsUnreadable(Exception error) =>
        error
            is InvalidOptionException
                or JsonException
                or InvalidOperationException
                or FormatException
                or ArgumentException
                or IOException
                or UnauthorizedAccessException;
}
