namespace Apnp.Kernels.Simd;

/// <summary>The CPU back end.</summary>
internal sealed class SimdDevice(int threads) : IBackend
{
    public Workers Workers { get; } = new(threads);

    public bool IsHost => true;

    public Workspace Plan(Layout layout) => new SimdWorkspace(layout, Workers);

    public IDeviceMemory Allocate(long count)
    {
        var buffer = new NativeBuffer(count * sizeof(float));
        Pages.Touch(buffer.Address, count * sizeof(float));
        return buffer;
    }

    public void Dispose() => Workers.Dispose();
}
