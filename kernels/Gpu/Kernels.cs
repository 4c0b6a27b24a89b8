using ILGPU;

namespace Apnp.Kernels.Gpu;

/// <summary>Work that is the same for every index.</summary>
internal interface IElementwise
{
    void Apply(int index);
}

/// <summary>Terms to be combined into one number.</summary>
internal interface IReduction
{
    float Term(int plane, int index);

    float Combine(float a, float b);

    float Identity();
}

/// <summary>What a transform reads and writes. Fusion is doing the neighbouring steps here.</summary>
internal interface ILine
{
    Complex32 Load(int plane, int line, int index);

    /// <summary>Takes frequencies k and −k together, which is what separating two real lines needs.</summary>
    void Store(int plane, int line, int index, Complex32 value, Complex32 mirror);
}

/// <summary>Where a group keeps a line between passes.</summary>
internal interface ILineMemory
{
    ArrayView<Complex32> Acquire();
}

internal readonly struct SharedLine(int length) : ILineMemory
{
    /// <summary>Two lines of 2,048: 32 KB, so that two or three groups share a multiprocessor.</summary>
    public const int Capacity = 4096;

    public ArrayView<Complex32> Acquire() => SharedMemory.Allocate<Complex32>(Capacity).SubView(0, length);
}

/// <summary>The route for longer lines: the same passes, through the group's own slice of global memory.</summary>
internal readonly struct GlobalLine(ArrayView<Complex32> slices, int length) : ILineMemory
{
    public ArrayView<Complex32> Acquire() => slices.SubView(Grid.IdxX * length, length);
}

/// <summary>
/// The three entry points. Each is explicitly grouped and strides over its work, so any launch size is right.
/// </summary>
internal static class Kernels
{
    /// <summary>The threads in a group on a GPU.</summary>
    public const int LargestGroup = 256;

    public static void ForEach<TWork>(int count, TWork work)
        where TWork : struct, IElementwise
    {
        for (var index = Grid.IdxX * Group.DimX + Group.IdxX; index < count; index += Grid.DimX * Group.DimX)
        {
            work.Apply(index);
        }
    }

    /// <summary>
    /// Leaves <paramref name="parts"/> partial results for each plane. No atomics, so the order of sums is fixed.
    /// </summary>
    public static void Reduce<TTerms>(int planes, int parts, int count, TTerms terms, ArrayView<float> partials)
        where TTerms : struct, IReduction
    {
        var shared = SharedMemory.Allocate<float>(LargestGroup);
        for (var task = Grid.IdxX; task < planes * parts; task += Grid.DimX)
        {
            var plane = task / parts;
            var part = task % parts;
            var own = terms.Identity();
            for (var index = part * Group.DimX + Group.IdxX; index < count; index += parts * Group.DimX)
            {
                own = terms.Combine(own, terms.Term(plane, index));
            }

            shared[Group.IdxX] = own;
            Group.Barrier();
            if (Group.IdxX == 0)
            {
                for (var thread = 1; thread < Group.DimX; thread++)
                {
                    own = terms.Combine(own, shared[thread]);
                }

                partials[task] = own;
            }

            Group.Barrier();
        }
    }

    /// <summary>One group transforms one line at a time. Neighbouring threads load neighbouring elements.</summary>
    public static void Transform<TLine, TMemory>(
        int lines,
        ArrayView<int> isActive,
        Stockham fft,
        TLine access,
        TMemory memory
    )
        where TLine : struct, ILine
        where TMemory : struct, ILineMemory
    {
        var buffer = memory.Acquire();
        for (var task = Grid.IdxX; task < isActive.IntLength * lines; task += Grid.DimX)
        {
            var plane = task / lines;
            var line = task % lines;
            if (isActive[plane] == 0)
            {
                continue;
            }

            for (var j = Group.IdxX; j < fft.PassLength; j += Group.DimX)
            {
                buffer[j] = j < fft.Length ? fft.Chirp(j, access.Load(plane, line, j)) : default;
            }

            Group.Barrier();
            var result = fft.Run(buffer);
            for (var k = Group.IdxX; k < fft.Length; k += Group.DimX)
            {
                var value = fft.Read(buffer, result, k);
                var mirror = fft.Read(buffer, result, (fft.Length - k) % fft.Length);
                access.Store(plane, line, k, value, mirror);
            }

            Group.Barrier();
        }
    }
}
