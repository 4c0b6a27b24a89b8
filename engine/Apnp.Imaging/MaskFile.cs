using Apnp.Imaging.Storage;
using static System.FormattableString;

namespace Apnp.Imaging;

/// <summary>A picture whose light pixels mark those of the input that are to be left as they are.</summary>
internal sealed class MaskFile
{
    private readonly string path;
    private readonly int width;
    private readonly int height;
    private readonly PixelState[] states;

    private MaskFile(string path, Picture picture)
    {
        this.path = path;
        width = picture.Width;
        height = picture.Height;
        if (picture.Pages > 1)
        {
            throw new InvalidPictureException($"the mask {path} has {picture.Pages} pages; give it one, for all");
        }

        Room.CheckArrays(width, height, 3 * sizeof(float));

        // Half of the peak serves a mask of 0 and 1 as well as a JPEG of black and white.
        var light = Light(picture);
        var threshold = light.Max() / 2;
        states = Array.ConvertAll(light, value => value > threshold ? PixelState.Kept : PixelState.Known);
    }

    public static MaskFile Read(string path) => new(path, PictureReader.Read(path));

    public PixelState[] StatesFor(int pictureWidth, int pictureHeight)
    {
        if (pictureWidth != width || pictureHeight != height)
        {
            throw new InvalidPictureException(
                Invariant($"it is {pictureWidth} × {pictureHeight}, and the mask {path} is {width} × {height}")
            );
        }

        return states;
    }

    /// <summary>Each pixel's brightest channel. What is transparent marks nothing.</summary>
    private static float[] Light(Picture picture)
    {
        var light = new float[picture.Width * picture.Height];
        var alpha = picture.IsPremultiplied ? null : picture.AlphaPlane(0);
        for (var channel = 0; channel < picture.Channels; channel++)
        {
            var plane = picture.Plane(0, channel);
            for (var pixel = 0; pixel < light.Length; pixel++)
            {
                light[pixel] = float.MaxNumber(light[pixel], plane[pixel] * (alpha?[pixel] ?? 1));
            }
        }

        return light;
    }
}
