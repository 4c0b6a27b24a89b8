using System.Runtime.InteropServices;
using Apnp.Images;

namespace Apnp.Imaging.Storage;

/// <summary>Lends samples to the engine as pages, until it is disposed of.</summary>
internal sealed class PinnedPages : IDisposable
{
    private GCHandle handle;

    public PinnedPages(Picture picture)
    {
        if (picture.Spool is { } spool)
        {
            Pages = spool;
            return;
        }

        handle = GCHandle.Alloc(picture.Samples, GCHandleType.Pinned);
        var coding = SampleCoding.Raw(picture.Type.Bits / 8);
        var all = ImageView.Packed(
            handle.AddrOfPinnedObject(),
            picture.Width,
            picture.Height * picture.Pages,
            picture.Channels,
            coding
        );
        Pages = new MemoryPages(all, picture.Pages);
    }

    public IPages Pages { get; }

    public void Dispose()
    {
        if (handle.IsAllocated)
        {
            handle.Free();
        }
    }
}
