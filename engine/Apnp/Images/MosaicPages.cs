using System.Drawing;

namespace Apnp.Images;

/// <summary>
/// The four sites of a Bayer mosaic, as four pages of half the size. An odd last row or column is in none.
/// </summary>
internal sealed class MosaicPages(IPages frames) : IPages
{
    public const int Sites = 4;

    public Size Size => frames.Size / 2;

    public int Count => Sites * frames.Count;

    public int Colours => 1;

    public int SampleBytes => frames.SampleBytes;

    public ImageView View(int page, Rectangle area)
    {
        var (frame, site) = Math.DivRem(page, Sites);
        var around = new Rectangle(
            2 * area.X + site % 2,
            2 * area.Y + site / 2,
            2 * area.Width - 1,
            2 * area.Height - 1
        );
        var view = frames.View(frame, around);
        return view with
        {
            Width = area.Width,
            Height = area.Height,
            RowStride = 2 * view.RowStride,
            PixelStride = 2 * view.PixelStride,
        };
    }

    public void Save() => frames.Save();
}
