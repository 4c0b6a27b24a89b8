using System.Runtime.InteropServices;

namespace Apnp.Kernels.Simd;

/// <summary>The CPU back end.</summary>
internal sealed class SimdDevice(int threads) : IBackend
{
    private readonly Workers workers = new(threads);

    public bool IsHost => true;

    public Workspace Plan(Layout layout) => new SimdWorkspace(layout, workers);

    public unsafe IDeviceMemory Allocate(long count)
    {
        var buffer = new NativeBuffer(count * sizeof(float));
        NativeMemory.Clear((void*)buffer.Address, (nuint)(count * sizeof(float))); // takes its page faults now, and not in a frame
        return buffer;
    }

    public void Dispose() => workers.Dispose();
}
