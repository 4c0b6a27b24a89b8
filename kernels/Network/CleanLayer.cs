using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>A denoiser's way out: clean = noisy + σ · pixel shuffle(tail).</summary>
internal sealed unsafe class CleanLayer(DenoiserEnds planes, NetworkOutput output) : OutputLayer(output)
{
    private const int Stride = Architecture.Stride;

    public override int ScratchLength => 0;

    [MethodImpl(AggressiveOptimization)]
    protected override void Unpack(int row, float* scratch)
    {
        for (var channel = 0; channel < planes.Channels; channel++)
        {
            for (var down = 0; down < Stride; down++)
            {
                Shuffle(Last.Row(row) + (channel * Stride + down) * Stride, channel, row * Stride + down);
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Shuffle(float* corrections, int channel, int row)
    {
        var sigma = new Vector2(planes.Sigma);
        var noisy = (Vector2*)planes.Noisy(channel, row);
        var clean = (Vector2*)planes.Clean(channel, row);
        nint step = Last.Channels;
        for (nint pair = 0, width = Last.Width; pair < width; pair++, corrections += step)
        {
            clean[pair] = noisy[pair] + sigma * *(Vector2*)corrections;
        }
    }
}
