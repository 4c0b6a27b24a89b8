using System.Text.Json.Serialization;
using Apnp.Cli.Batch;
using Apnp.Cli.Evaluation;

namespace Apnp.Cli;

/// <summary>
/// The records that are stored as JSON. Their code is generated, since the native command has no reflection for it.
/// </summary>
[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(DoneRecord))]
[JsonSerializable(typeof(Score))]
[JsonSerializable(typeof(Results))]
internal sealed partial class StoredJson : JsonSerializerContext;
