using Apnp.Kernels;

namespace Apnp.Images;

/// <summary>Holds a result until it is whole, so that a failure leaves the caller's destination as it was.</summary>
internal sealed class StagedPages(IPages destination) : IDisposable
{
    private NativeBuffer? buffer;
    private MemoryPages? staged;

    /// <summary>Takes the memory.</summary>
    public IPages Open()
    {
        var first = destination.View(0);
        var all = first with { Height = first.Height * destination.Count };
        buffer = new NativeBuffer(all.PackedBytes);
        return staged = new MemoryPages(all.PackedAt(buffer.Address), destination.Count);
    }

    /// <summary>Copies the result to the destination, if the pages were opened.</summary>
    public void Commit()
    {
        for (var page = 0; staged is not null && page < staged.Count; page++)
        {
            staged.View(page).CopyTo(destination.View(page));
        }
    }

    public void Dispose() => buffer?.Dispose();
}
