namespace Apnp.Kernels.Simd;

/// <summary>The CPU back end.</summary>
internal sealed class SimdDevice(int threads) : IBackend
{
    private readonly Workers workers = new(threads);

    public bool IsHost => true;

    public Workspace Plan(Layout layout) => new SimdWorkspace(layout, workers);

    public IDeviceMemory Allocate(long count) => new NativeBuffer(count * sizeof(float));

    public void Dispose() => workers.Dispose();
}
