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

        var alpha = picture.Alpha is null ? null : (picture with { Samples = picture.Alpha, Channels = 1 }).Plane(0, 0);
        double[] Channel(int channel) =>
            [.. picture.Plane(0, channel).Select((sample, index) => (double)sample * (alpha?[index] ?? 1))];

        return new PsfMatrix(picture.Width, [.. Enumerable.Range(0, picture.Channels).Select(Channel)]);
    }

    public Psf ToPsf() => Psf.FromWeights(Summed(), Width);

    private double[] Summed() => Channels.Aggregate((sum, channel) => [.. sum.Zip(channel, (a, b) => a + b)]);
}
