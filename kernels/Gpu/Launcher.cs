using ILGPU;
using ILGPU.Runtime;

namespace Apnp.Kernels.Gpu;

/// <summary>Sizes the launches of the three <see cref="Kernels"/>, and puts them all on one stream.</summary>
internal sealed class Launcher(KernelCache kernels, AcceleratorStream stream, int groupSize)
{
    /// <summary>A multiprocessor holds at most 2,048 threads, which are eight of our largest groups.</summary>
    private const int GroupsPerMultiprocessor = 8;

    private bool isRehearsing;

    public Accelerator Accelerator => kernels.Accelerator;
    public AcceleratorStream Stream => stream;
    public IEnumerable<Delegate> LoadedKernels => kernels.Loaded;

    /// <summary>Enough groups to fill the device; the kernels stride over the rest.</summary>
    public int MaxGroups =>
        Accelerator.AcceleratorType == AcceleratorType.CPU
            ? Accelerator.NumMultiprocessors
            : Accelerator.NumMultiprocessors * GroupsPerMultiprocessor;

    /// <summary>How many kernels have been launched.</summary>
    public long Launches { get; private set; }

    /// <summary>How many times the host has waited for the stream.</summary>
    public long Waits { get; private set; }

    public void Wait()
    {
        stream.Synchronize();
        Waits++;
    }

    /// <summary>Compiles the kernels that <paramref name="work"/> would launch, and launches none.</summary>
    public void Rehearse(Action work)
    {
        isRehearsing = true;
        try
        {
            work();
        }
        finally
        {
            isRehearsing = false;
        }
    }

    public void ForEach<TWork>(int count, TWork work)
        where TWork : struct, IElementwise
    {
        var launch = kernels.Load<Action<int, TWork>, Action<AcceleratorStream, KernelConfig, int, TWork>>(
            Kernels.ForEach,
            static (accelerator, kernel) => accelerator.LoadKernel(kernel)
        );
        if (!isRehearsing)
        {
            launch(stream, NextLaunch(groups: (count - 1) / groupSize + 1), count, work);
        }
    }

    public void Reduce<TTerms>(int planes, int parts, int count, TTerms terms, ArrayView<float> partials)
        where TTerms : struct, IReduction
    {
        var launch = kernels.Load<
            Action<int, int, int, TTerms, ArrayView<float>>,
            Action<AcceleratorStream, KernelConfig, int, int, int, TTerms, ArrayView<float>>
        >(Kernels.Reduce, static (accelerator, kernel) => accelerator.LoadKernel(kernel));
        if (!isRehearsing)
        {
            launch(stream, NextLaunch(groups: planes * parts), planes, parts, count, terms, partials);
        }
    }

    public void Transform<TLine, TMemory>(
        int lines,
        ArrayView<int> isActive,
        Stockham fft,
        TLine access,
        TMemory memory
    )
        where TLine : struct, ILine
        where TMemory : struct, ILineMemory
    {
        var launch = kernels.Load<
            Action<int, ArrayView<int>, Stockham, TLine, TMemory>,
            Action<AcceleratorStream, KernelConfig, int, ArrayView<int>, Stockham, TLine, TMemory>
        >(Kernels.Transform, static (accelerator, kernel) => accelerator.LoadKernel(kernel));
        if (!isRehearsing)
        {
            launch(stream, NextLaunch(groups: lines * isActive.IntLength), lines, isActive, fft, access, memory);
        }
    }

    private KernelConfig NextLaunch(int groups)
    {
        Launches++;
        return new KernelConfig(Math.Min(groups, MaxGroups), groupSize);
    }
}
