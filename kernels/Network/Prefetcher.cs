using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// Memory that a layer will touch next. A matrix product leaves the memory bus idle, and the steps on either side of it
/// would wait for the bus, so the product fetches a few lines of this after each of its blocks.
/// </summary>
internal unsafe struct Prefetcher
{
    private const int CacheLine = 64;

    /// <summary>
    /// More than a part of a wide picture adds. What a narrow one adds beyond this is in cache anyway.
    /// </summary>
    private const int MaxRanges = 64;

    private fixed long starts[MaxRanges];
    private fixed long ends[MaxRanges];
    private int ranges;
    private int current;
    private int lines;
    private int bytesEachTime;

    [MethodImpl(AggressiveInlining)]
    public void Add(float* start, int floats)
    {
        if (ranges < MaxRanges)
        {
            starts[ranges] = (long)start;
            ends[ranges++] = (long)(start + floats);
            lines += floats * sizeof(float) / CacheLine;
        }
    }

    /// <summary>
    /// Shares what was added among so many calls of <see cref="FetchSome"/>, with some to spare for the ranges' ends.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public void SpreadOver(int calls) =>
        bytesEachTime = (lines / Math.Max(calls - ranges, calls / 2 + 1) + 1) * CacheLine;

    [MethodImpl(AggressiveInlining)]
    public void FetchSome()
    {
        if (!Sse.IsSupported || current == ranges)
        {
            return;
        }

        var address = starts[current];
        for (var end = Math.Min(address + bytesEachTime, ends[current]); address < end; address += CacheLine)
        {
            Sse.Prefetch1((void*)address);
        }

        starts[current] = address;
        if (address >= ends[current])
        {
            current++;
        }
    }
}
