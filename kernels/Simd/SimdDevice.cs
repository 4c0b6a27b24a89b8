namespace Apnp.Kernels.Simd;

/// <summary>The CPU back end.</summary>
internal sealed class SimdDevice(int threads) : IBackend
{
    public Workers Workers { get; } = new(threads);

    public bool IsHost => true;

    public Workspace Plan(Layout layout)
    {
        var arena = new Arena(Workers);
        try
        {
            return new SimdWorkspace(layout, Workers, arena);
        }
        catch
        {
            arena.Dispose(); // memory that ran out must not wait for a finaliser
            throw;
        }
    }

    public Fourier PlanFourier(int width, int height) => new SimdFourier(width, height, Workers);

    public unsafe IDeviceMemory Allocate(long count)
    {
        var arena = new Arena(Workers);
        return new HostMemory(arena, (nint)arena.Take<float>(count));
    }

    public IBlockMover NewBlockMover() => new HostBlockMover(Workers);

    public void Dispose() => Workers.Dispose();

    private sealed record HostMemory(Arena Arena, nint Address) : IDeviceMemory
    {
        public void Dispose() => Arena.Dispose();
    }
}
