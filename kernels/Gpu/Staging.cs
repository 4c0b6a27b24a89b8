using ILGPU;
using ILGPU.Runtime;

namespace Apnp.Kernels.Gpu;

/// <summary>
/// Host memory through which values reach the device without a wait, as long as each use follows one.
/// </summary>
internal sealed class Staging<T>(Launcher launcher, IGpuAllocator memory, int length)
    where T : unmanaged
{
    private readonly ArrayView<T> host = memory.TakeHost<T>(length);
    private long waitsAtUpload = -1;

    /// <summary>The memory to fill. It waits only if the last values may still be on their way.</summary>
    public Span<T> Open()
    {
        if (waitsAtUpload == launcher.Waits)
        {
            launcher.Wait();
        }

        return host.OnHost();
    }

    public void UploadTo(ArrayView<T> destination)
    {
        destination.SubView(0, length).CopyFrom(launcher.Stream, host);
        waitsAtUpload = launcher.Waits;
    }
}
