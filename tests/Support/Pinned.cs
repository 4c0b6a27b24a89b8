using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Tests.Support;

/// <summary>
/// Test pictures in the forms that the pipeline's stages take, in memory that lasts until it is disposed of.
/// </summary>
internal sealed unsafe class Pinned : IDisposable
{
    private readonly Arena arena = new();
    private readonly Workers workers = new(1);

    public ImageView View<T>(T[] samples, int width, int channels = 1)
        where T : unmanaged
    {
        var copy = new ReadOnlySpan<T>(arena.Copy(samples), samples.Length);
        var size = (width, samples.Length / width / channels, channels);
        return ImageView.Interleaved("source", copy, size, stride: 0, SampleCoding.Of<T>());
    }

    public ImageView View(Grid samples, int channels = 1) => View(samples.Floats(), samples.Width / channels, channels);

    public FrameStore Store(ImageView view) => new(new(view.Width, view.Height), view.Channels, workers, arena);

    public Frame Frame(Grid samples, int channels = 1)
    {
        var view = View(samples, channels);
        return Store(view).Load(view, states: null, out _);
    }

    public void Dispose()
    {
        workers.Dispose();
        arena.Dispose();
    }
}
