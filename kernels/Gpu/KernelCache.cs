using System.Collections.Concurrent;
using ILGPU.Runtime;

namespace Apnp.Kernels.Gpu;

/// <summary>An accelerator's kernels, each compiled once. Launchers on any thread may share it.</summary>
internal sealed class KernelCache(Accelerator accelerator) : IDisposable
{
    private readonly ConcurrentDictionary<Delegate, Delegate> launches = [];
    private readonly Lock compiling = new();

    public Accelerator Accelerator => accelerator;

    /// <summary>The entry points that have been compiled so far.</summary>
    public IEnumerable<Delegate> Loaded => launches.Keys;

    /// <summary>The delegate that launches <paramref name="kernel"/>.</summary>
    public TLaunch Load<TKernel, TLaunch>(TKernel kernel, Func<Accelerator, TKernel, TLaunch> compile)
        where TKernel : Delegate
        where TLaunch : Delegate
    {
        if (launches.TryGetValue(kernel, out var launch))
        {
            return (TLaunch)launch;
        }

        lock (compiling)
        {
            if (!launches.TryGetValue(kernel, out launch))
            {
                launch = compile(accelerator, kernel);
                launches[kernel] = launch;
            }

            return (TLaunch)launch;
        }
    }

    public void Dispose()
    {
        foreach (var launch in launches.Values)
        {
            launch.GetKernel().Dispose();
        }
    }
}
