namespace Apnp.Kernels.Network;

/// <summary>
/// One picture's input [channels + 1, height, width], whose last plane is σ, and its output [channels, height, width].
/// </summary>
internal sealed unsafe record Planes(nint Input, nint Output, int Channels, int Height, int Width)
{
    public float Sigma => *Noisy(Channels, 0);

    public float* Noisy(int channel, int row) => (float*)Input + ((long)channel * Height + row) * Width;

    public float* Clean(int channel, int row) => (float*)Output + ((long)channel * Height + row) * Width;
}
