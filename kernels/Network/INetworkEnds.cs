using System.Drawing;

namespace Apnp.Kernels.Network;

/// <summary>
/// The first and the last layer of a pass, which tie a network to its caller's planes. The network itself runs only the
/// convolutions between them, for any numbers of channels.
/// </summary>
internal interface INetworkEnds
{
    /// <summary>The planes' size, whose sides are multiples of <see cref="Architecture.CoarsestStride"/>.</summary>
    Size Size { get; }

    /// <summary>Makes the layer that fills the map which the head reads, at full resolution.</summary>
    Layer NewInputLayer(FeatureMap input);

    /// <summary>Makes the layer that reads the last stage's map.</summary>
    OutputLayer NewOutputLayer(NetworkOutput output);
}

/// <summary>What a pass leaves for its last layer.</summary>
/// <param name="Last">The last stage's map.</param>
/// <param name="Memory">The map that the next pass's head recalls, and the features that go into it; or null.</param>
internal readonly record struct NetworkOutput(FeatureMap Last, (FeatureMap Map, FeatureMap Features)? Memory);
