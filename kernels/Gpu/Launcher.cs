using ILGPU;
using ILGPU.Runtime;

namespace Apnp.Kernels.Gpu;

/// <summary>Compiles each kernel once, sizes its launches, and puts them all on one stream.</summary>
internal sealed class Launcher(Accelerator accelerator, AcceleratorStream stream, int groupSize) : IDisposable
{
    private readonly Dictionary<Delegate, Delegate> loaded = [];

    public Accelerator Accelerator => accelerator;
    public AcceleratorStream Stream => stream;

    /// <summary>Enough groups to fill the device; the kernels stride over the rest.</summary>
    public int MostGroups { get; } =
        accelerator.NumMultiprocessors * (accelerator.AcceleratorType == AcceleratorType.CPU ? 1 : 8);

    public long Launches { get; private set; }

    public IEnumerable<Delegate> LoadedKernels => loaded.Keys;

    /// <summary>While set, kernels are compiled but not launched.</summary>
    public bool IsRehearsing { get; set; }

    public void ForEach<TWork>(int count, TWork work)
        where TWork : struct, IElementwise =>
        Load<Action<int, TWork>, Action<AcceleratorStream, KernelConfig, int, TWork>>(
            Kernels.ForEach,
            static (device, kernel) => device.LoadKernel(kernel)
        )
            ?.Invoke(stream, Groups((count + groupSize - 1) / groupSize), count, work);

    public void Reduce<TTerms>(int planes, int parts, int count, TTerms terms, ArrayView<float> partials)
        where TTerms : struct, IReduction =>
        Load<
            Action<int, int, int, TTerms, ArrayView<float>>,
            Action<AcceleratorStream, KernelConfig, int, int, int, TTerms, ArrayView<float>>
        >(Kernels.Reduce, static (device, kernel) => device.LoadKernel(kernel))
            ?.Invoke(stream, Groups(planes * parts), planes, parts, count, terms, partials);

    public void Transform<TLine, TMemory>(
        int lines,
        ArrayView<int> isActive,
        Stockham fft,
        TLine access,
        TMemory memory
    )
        where TLine : struct, ILine
        where TMemory : struct, ILineMemory =>
        Load<
            Action<int, ArrayView<int>, Stockham, TLine, TMemory>,
            Action<AcceleratorStream, KernelConfig, int, ArrayView<int>, Stockham, TLine, TMemory>
        >(Kernels.Transform, static (device, kernel) => device.LoadKernel(kernel))
            ?.Invoke(stream, Groups(lines * isActive.IntLength), lines, isActive, fft, access, memory);

    public void Dispose()
    {
        foreach (var launch in loaded.Values)
        {
            launch.GetKernel().Dispose();
        }
    }

    private KernelConfig Groups(int wanted) => new(Math.Min(wanted, MostGroups), groupSize);

    private TLaunch? Load<TKernel, TLaunch>(TKernel kernel, Func<Accelerator, TKernel, TLaunch> compile)
        where TKernel : Delegate
        where TLaunch : Delegate
    {
        if (!loaded.TryGetValue(kernel, out var launch))
        {
            loaded[kernel] = launch = compile(accelerator, kernel);
        }

        Launches += IsRehearsing ? 0 : 1;
        return IsRehearsing ? null : (TLaunch)launch;
    }
}
