using System.Text.Json;
using Apnp.Interop;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// The estimator's network on the host, with the constants that were learned beside it in the trainer's blind.py.
/// </summary>
internal sealed class EstimatorModel
{
    private const string MetadataKey = "apnp.estimator";

    private readonly Dictionary<string, float> constants;

    public EstimatorModel(IModel network, IBackend host)
    {
        Network = network;
        Host = host;
        using var document = JsonDocument.Parse(network.Metadata[MetadataKey]);
        constants = document
            .RootElement.EnumerateObject()
            .ToDictionary(each => each.Name, each => each.Value.GetSingle());
    }

    /// <summary>Denoises a gradient, and picks the edges worth trusting.</summary>
    public IModel Network { get; }

    public IBackend Host { get; }

    /// <summary>The unit in which the network sees gradients.</summary>
    public float Sigma => constants["sigma"];

    /// <summary>As in training, where the network learned to allow for how far these steps get.</summary>
    public FitSettings Fit => new(constants["ridge"], constants["sparsity"], Steps: 20);

    /// <summary>The prior's weight in a step's x-update, for a noise level on the 0–255 scale.</summary>
    public float Alpha(int step, float noise)
    {
        var name = step == 0 ? "first_alpha" : "alpha";
        return constants[name] + constants[$"{name}_per_variance"] * noise * noise;
    }
}
