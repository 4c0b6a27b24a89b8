using System.Drawing;
using Apnp.Kernels.Network;

namespace Apnp.Kernels.Camera;

/// <summary>Ends a pass of apnp-camera's network at its coarsest level, and keeps those features.</summary>
internal sealed unsafe class CoarseFeatures(CameraWorkspace workspace, int channels) : INetworkEnds
{
    public const int Stride = Architecture.CoarsestStride;

    private readonly int columns = workspace.Size.Width / Stride;
    private readonly float[] values = new float[
        workspace.Size.Width * workspace.Size.Height / (Stride * Stride) * channels
    ];

    public Size Size => workspace.Size;

    /// <summary>The features of one square of <see cref="Stride"/> pixels a side.</summary>
    public Span<float> this[int row, int column] => values.AsSpan((row * columns + column) * channels, channels);

    public Layer NewInputLayer(FeatureMap input) => workspace.NewInputLayer(input);

    public OutputLayer NewOutputLayer(NetworkOutput output) => new Keeper(this, output);

    private sealed class Keeper(CoarseFeatures features, NetworkOutput output) : OutputLayer(output)
    {
        public override int ScratchLength => 0;

        protected override void Unpack(int row, float* scratch)
        {
            for (var column = 0; column < Last.Width; column++)
            {
                var kept = features[row, column];
                new Span<float>(Last.Row(row) + column * Last.Channels, kept.Length).CopyTo(kept);
            }
        }
    }
}
