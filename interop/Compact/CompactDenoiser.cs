using Apnp.Kernels;
using Apnp.Kernels.Network;

namespace Apnp.Interop.Compact;

/// <summary>A compact network tied to tensors on the host. Their pictures go through it one after the other.</summary>
internal sealed class CompactDenoiser : IBoundDenoiser
{
    private readonly NetworkPass[] passes;
    private readonly bool isLong;

    public CompactDenoiser(CompactNetwork network, int channels, Workers workers, Tensors tensors, int tileSize)
    {
        var planeBytes = (nint)tensors.Height * tensors.Width * sizeof(float);
        var tileArea = (long)tileSize * tileSize;
        isLong = (long)tensors.Height * tensors.Width > tileArea;
        passes = new NetworkPass[tensors.Planes];
        for (var index = 0; index < passes.Length; index++)
        {
            var planes = new DenoiserEnds(
                tensors.Input + index * (channels + 1) * planeBytes,
                tensors.Output + index * channels * planeBytes,
                channels,
                tensors.Height,
                tensors.Width
            );
            passes[index] = network.Bind(planes, workers, maxPixels: tileArea);
        }
    }

    public void Run(int step, Action<double> partDone)
    {
        for (var index = 0; index < passes.Length; index++)
        {
            var pass = passes[index];
            if (step == 0)
            {
                pass.Forget();
            }

            for (var round = 0; round < pass.Rounds; round++)
            {
                pass.Run(round);
                if (isLong)
                {
                    partDone((index + (round + 1.0) / pass.Rounds) / passes.Length);
                }
            }
        }
    }

    public void Dispose() => Array.ForEach(passes, pass => pass.Dispose());
}
