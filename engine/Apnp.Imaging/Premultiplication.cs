using Apnp.Imaging.Storage;

namespace Apnp.Imaging;

/// <summary>Divides alpha out of a picture's colours, for the formats that keep the two apart.</summary>
internal static class Premultiplication
{
    /// <summary>
    /// A copy with straight alpha, or the picture itself if it has that. What is transparent is black.
    /// </summary>
    public static Picture Straightened(this Picture picture)
    {
        if (picture is not { IsPremultiplied: true, Alpha: { } alphas })
        {
            return picture;
        }

        var samples = SampleArray.Like(picture.Samples, picture.Samples.Length);
        var alpha = new double[picture.Width];
        var line = new double[picture.Width];
        var opaque = picture.Opaque;
        for (var pixel = 0; pixel < alphas.Length; pixel += picture.Width)
        {
            SampleArray.Load(alphas, pixel, 1, alpha);
            for (var channel = 0; channel < picture.Channels; channel++)
            {
                var start = pixel * picture.Channels + channel;
                SampleArray.Load(picture.Samples, start, picture.Channels, line);
                for (var column = 0; column < line.Length; column++)
                {
                    var straight = alpha[column] > 0 ? line[column] * opaque / alpha[column] : 0;
                    line[column] = Math.Clamp(straight, float.MinValue, float.MaxValue);
                }

                SampleArray.Store(line, samples, start, picture.Channels);
            }
        }

        return picture with
        {
            Samples = samples,
            IsPremultiplied = false,
        };
    }
}
