using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// The way out of a network: it unpacks the last map, and the first features become the memory. The head has read a row
/// of the memory by the time that it is written here, so one copy is enough. A part is one row of the last map.
/// </summary>
internal abstract unsafe class OutputLayer(NetworkOutput output)
    : Layer(
        null,
        output.Last.Height,
        1,
        output.Memory is var (_, features) ? [new(output.Last, 0), new(features, 0)] : [new(output.Last, 0)]
    )
{
    protected FeatureMap Last => output.Last;

    public override int Parts(Strip strip) => strip.Count;

    [MethodImpl(AggressiveOptimization)]
    public override void Run(Strip strip, int part, int parts, float* scratch)
    {
        var row = strip.First + part;
        Unpack(row, scratch);
        if (output.Memory is var (memory, features))
        {
            Remember(features, memory, row);
        }
    }

    /// <summary>Takes one row of <see cref="Last"/>. Other threads take other rows at the same time.</summary>
    protected abstract void Unpack(int row, float* scratch);

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Remember(FeatureMap features, FeatureMap memory, int row)
    {
        var from = features.Row(row);
        var to = memory.Row(row);
        nint step = features.Channels;
        nint channels = memory.Channels;
        for (var end = to + memory.Width * channels; to < end; from += step, to += channels)
        {
            for (nint channel = 0; channel < channels; channel += Vector<float>.Count)
            {
                Vector.Load(from + channel).Store(to + channel);
            }
        }
    }
}
