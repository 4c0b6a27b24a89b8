using NetVips;

namespace Apnp.Imaging;

/// <summary>Disposes of the images of a libvips pipeline together. Until then they hold their pixels.</summary>
internal sealed class ImageScope : IDisposable
{
    private readonly List<Image> images = [];

    public Image this[Image image]
    {
        get
        {
            images.Add(image);
            return image;
        }
    }

    public void Dispose() => images.ForEach(image => image.Dispose());
}
