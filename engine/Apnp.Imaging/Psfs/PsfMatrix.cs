using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Psfs;

/// <summary>A PSF's numbers as its file gives them, row by row: one channel, or red, green and blue.</summary>
internal sealed record PsfMatrix(int Width, params double[][] Channels)
{
    /// <summary>What is transparent gives no light.</summary>
    public static PsfMatrix Of(Picture picture)
    {
        if (picture.Pages > 1)
        {
            throw new InvalidPsfException($"it has {picture.Pages} pages; save the one in focus by itself");
        }

        Room.CheckArrays(picture.Width, picture.Height, (picture.Channels + 1) * sizeof(double));
        var alpha = picture.IsPremultiplied ? null : picture.AlphaPlane(0);
        double[] Channel(int channel) =>
            [.. picture.Plane(0, channel).Select((sample, index) => (double)sample * (alpha?[index] ?? 1))];

        return new PsfMatrix(picture.Width, [.. Enumerable.Range(0, picture.Channels).Select(Channel)]);
    }

    /// <summary>Colour gives each channel its own PSF, unless one is too dim to show it, as of a green bead.</summary>
    public Psf ToPsf()
    {
        var whole = Psf.FromWeights(Summed(), Width);
        if (Channels.Length == 1 || HasDimChannel())
        {
            return whole;
        }

        var psfs = Array.ConvertAll(Channels, channel => Psf.FromWeights(channel, Width));
        var perChannel = Psf.PerChannel(psfs[0], psfs[1], psfs[2]);
        return perChannel.Channels.Count > 0 ? perChannel : whole;
    }

    private bool HasDimChannel()
    {
        const double LeastShareOfBrightest = 0.1;
        var lights = Array.ConvertAll(Channels, channel => channel.Sum());
        return lights.Min() < LeastShareOfBrightest * lights.Max();
    }

    private double[] Summed() => Channels.Aggregate((sum, channel) => [.. sum.Zip(channel, (a, b) => a + b)]);
}
