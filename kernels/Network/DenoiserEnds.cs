using System.Drawing;

namespace Apnp.Kernels.Network;

/// <summary>
/// A denoiser's planes: one picture's input [channels + 1, height, width], whose last plane is σ, and its output
/// [channels, height, width].
/// </summary>
internal sealed unsafe record DenoiserEnds(nint Input, nint Output, int Channels, int Height, int Width) : INetworkEnds
{
    public Size Size => new(Width, Height);

    public float Sigma => *Noisy(Channels, 0);

    public float* Noisy(int channel, int row) => (float*)Input + ((long)channel * Height + row) * Width;

    public float* Clean(int channel, int row) => (float*)Output + ((long)channel * Height + row) * Width;

    public Layer NewInputLayer(FeatureMap input) => new EdgeLayer(this, input);

    public OutputLayer NewOutputLayer(NetworkOutput output) => new CleanLayer(this, output);
}
