using System.Drawing;

namespace Apnp.Images;

/// <summary>Pictures of one size and type, which need not all be in memory. One thread uses them at a time.</summary>
internal interface IPages
{
    Size Size { get; }

    int Count { get; }

    /// <summary>1 for grey pages, 3 for RGB.</summary>
    int Colours { get; }

    /// <summary>1 or 2 for unsigned integers, 4 for floats.</summary>
    int SampleBytes { get; }

    /// <summary>A part of a page, in the samples' own units. It lasts until the next call.</summary>
    ImageView View(int page, Rectangle area);

    /// <summary>Keeps what was written to the last view.</summary>
    void Save();
}

/// <summary>Pages in pinned memory.</summary>
/// <param name="first">A view of the first page.</param>
/// <param name="count">The number of pages.</param>
/// <param name="stride">The bytes from one page to the next.</param>
internal sealed class MemoryPages(ImageView first, int count, nint stride) : IPages
{
    /// <summary>Pages that lie one below the other in a view.</summary>
    public MemoryPages(ImageView all, int count)
        : this(all with { Height = all.Height / count }, count, all.Height / count * all.RowStride) { }

    public Size Size => new(first.Width, first.Height);

    public int Count => count;

    public int Colours => first.Channels;

    public int SampleBytes => first.Coding.SampleBytes;

    public ImageView View(int page, Rectangle area) =>
        (first with { Address = first.Address + page * stride, Coding = SampleCoding.Raw(SampleBytes) }).Region(area);

    public void Save() { }
}

internal static class PageViews
{
    public static ImageView View(this IPages pages, int page) => pages.View(page, new Rectangle(default, pages.Size));
}
