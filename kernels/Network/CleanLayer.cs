using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// The way out: clean = noisy + σ · pixel shuffle(tail), and the first features become the memory. The head has read a
/// row of the memory by the time that it is written here, so one copy is enough. A part is one row of the tail.
/// </summary>
internal sealed unsafe class CleanLayer<T>(Planes planes, FeatureMap tail, FeatureMap features, FeatureMap? memory)
    : Layer(null, tail.Height, 1, memory is null ? [new(tail, 0)] : [new(tail, 0), new(features, 0)])
    where T : unmanaged
{
    private const int Stride = Architecture.Stride;

    public override int ScratchLength => 0;

    public override int Parts(Strip strip) => strip.Count;

    [MethodImpl(AggressiveOptimization)]
    public override void Run(Strip strip, int part, int parts, float* scratch)
    {
        var row = strip.First + part;
        for (var channel = 0; channel < planes.Channels; channel++)
        {
            for (var down = 0; down < Stride; down++)
            {
                Shuffle(tail.Row(row) + (channel * Stride + down) * Stride, channel, row * Stride + down);
            }
        }

        if (memory is not null)
        {
            Remember((T*)features.Row(row), (T*)memory.Row(row), memory.Channels / Floats.Count<T>());
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Shuffle(float* corrections, int channel, int row)
    {
        var sigma = new Vector2(planes.Sigma);
        var noisy = (Vector2*)planes.Noisy(channel, row);
        var clean = (Vector2*)planes.Clean(channel, row);
        nint step = tail.Channels;
        for (nint pair = 0, width = tail.Width; pair < width; pair++, corrections += step)
        {
            clean[pair] = noisy[pair] + sigma * *(Vector2*)corrections;
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Remember(T* from, T* to, nint vectors)
    {
        nint step = features.Channels / Floats.Count<T>();
        for (nint vector = 0; vector < vectors; vector++)
        {
            for (nint column = 0, width = features.Width; column < width; column++)
            {
                to[column * vectors + vector] = from[column * step + vector];
            }
        }
    }
}
