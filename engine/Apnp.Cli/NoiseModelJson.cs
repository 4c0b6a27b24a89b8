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
            var node = root is JsonObject line && line.ContainsKey(Key) ? line[Key] : root;
            var model = Fields(node, "the model", default(NoiseModel).ToJson());
            if (!model.ContainsKey("brightness"))
            {
                throw new InvalidOptionException("it has no \"brightness\"; save the output of restore --json");
            }

            return new NoiseModel
            {
                Brightness = ReadPlane(model, "brightness"),
                Chroma = ReadPlane(model, model.ContainsKey("chroma") ? "chroma" : "brightness"),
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

    /// <summary>A misspelt key must not pass for an absent one.</summary>
    private static JsonObject Fields(JsonNode? node, string name, JsonObject known)
    {
        var keys = string.Join(", ", known.Select(field => field.Key));
        if (node is not JsonObject fields)
        {
            throw new InvalidOptionException($"{name} must be an object with some of {keys}");
        }

        if (fields.FirstOrDefault(field => !known.ContainsKey(field.Key)).Key is { } misspelt)
        {
            throw new InvalidOptionException($"\"{misspelt}\" is none of {keys}");
        }

        return fields;
    }

    private static PlaneNoise ReadPlane(JsonObject model, string name)
    {
        var plane = Fields(model[name], $"\"{name}\"", ToJson(default(PlaneNoise)));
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

    /// <summary>Only an absent number is zero.</summary>
    private static float Number(JsonObject parent, string name)
    {
        if (!parent.TryGetPropertyValue(name, out var node))
        {
            return 0;
        }

        if (node?.GetValueKind() != JsonValueKind.Number)
        {
            throw new InvalidOptionException($"\"{name}\" must be a number, not {node?.ToJsonString() ?? "null"}");
        }

        return node.GetValue<float>();
    }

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
