using ILGPU;
using ILGPU.Runtime;

namespace Apnp.Kernels.Gpu;

/// <summary>
/// The observed and the restored planes on the device, and their ways in and out: through the host, or from and to a
/// caller's device memory. At scale 1 each result overwrites its own input, as on the CPU.
/// </summary>
internal sealed class GpuPlanes : IDeviceFramePort
{
    private readonly Layout layout;
    private readonly Launcher launcher;
    private readonly ArrayView<float> observed;
    private readonly ArrayView<float> restored;
    private readonly ArrayView<float> hostObserved;
    private readonly ArrayView<float> hostRestored;

    public GpuPlanes(Layout layout, Launcher launcher, IGpuAllocator memory)
    {
        this.layout = layout;
        this.launcher = launcher;
        var observedLength = layout.Planes * layout.ObservedArea;
        var restoredLength = layout.Planes * layout.RestoredArea;
        observed = memory.Take<float>(observedLength);
        hostObserved = memory.TakeHost<float>(observedLength);
        restored = layout.Scale == 1 ? observed : memory.Take<float>(restoredLength);
        hostRestored = layout.Scale == 1 ? hostObserved : memory.TakeHost<float>(restoredLength);
    }

    public Plane HostObserved(int plane) => FirstPlane(hostObserved, layout.Width, layout.Height).Channel(plane);

    public Plane HostRestored(int plane) =>
        FirstPlane(hostRestored, layout.RestoredWidth, layout.RestoredHeight).Channel(plane);

    public ArrayView<float> ObservedFrom(int plane) => observed.SubView(plane * layout.ObservedArea);

    public ArrayView<float> RestoredFrom(int plane) => restored.SubView(plane * layout.RestoredArea);

    public void Upload() => observed.CopyFrom(launcher.Stream, hostObserved);

    public void Download()
    {
        restored.CopyTo(launcher.Stream, hostRestored);
        launcher.Wait();
    }

    public void Load(DeviceFrames source)
    {
        var planes = new OpponentPlanes(observed, layout.Planes / source.Channels, layout.Width, layout.Height);
        launcher.ForEach(planes.Pixels, new LoadPixel(new FrameSamples(source, layout.Height), planes));
    }

    public void Store(DeviceFrames destination)
    {
        var frames = layout.Planes / destination.Channels;
        var planes = new OpponentPlanes(restored, frames, layout.RestoredWidth, layout.RestoredHeight);
        launcher.ForEach(planes.Pixels, new StorePixel(planes, new FrameSamples(destination, layout.RestoredHeight)));
    }

    private static unsafe Plane FirstPlane(ArrayView<float> host, int width, int height) =>
        new((float*)host.Address(), width, height, pitch: width);
}
