namespace Apnp.Imaging.Psfs;

/// <summary>
/// Takes a camera's offset, the sky and their noise out of a bead or a star that was cropped from a frame.
/// </summary>
internal static class PsfBackground
{
    /// <summary>The standard deviation of Gaussian noise over its median absolute deviation.</summary>
    private const double DeviationsInMad = 1.4826;

    /// <summary>Light must stand this many deviations clear, which noise does in one place of 30,000.</summary>
    private const double Significance = 4;

    /// <summary>
    /// Under this many deviations at its peak, a star's shape is mostly noise, and so would the result be.
    /// </summary>
    private const double FaintestPeak = 10;

    public static PsfMatrix Subtract(PsfMatrix matrix)
    {
        var channels = Array.ConvertAll(matrix.Channels, channel => Subtract(channel, matrix.Width));
        if (channels.All(channel => channel.All(weight => weight == 0)))
        {
            throw new InvalidPsfException(
                $"its peak is not {FaintestPeak} times the noise of its edge; crop a brighter bead or star, with a margin"
            );
        }

        return matrix with
        {
            Channels = channels,
        };
    }

    /// <summary>
    /// Setting only the negative samples to zero would leave half the noise as a haze. So a sample is kept only where
    /// the mean of its 3 × 3 neighbourhood is clear of the noise.
    /// </summary>
    private static double[] Subtract(double[] samples, int width)
    {
        if (!samples.All(double.IsFinite))
        {
            return samples; // the PSF's own check says where
        }

        var height = samples.Length / width;
        bool IsOnEdge(int index) => index < width || index >= samples.Length - width || (index + 1) % width < 2;

        var edge = samples.Where((_, index) => IsOnEdge(index)).ToList();
        var level = Median(edge);
        var noise = DeviationsInMad * Median(edge.Select(sample => Math.Abs(sample - level)));
        if (samples.Max() - level < FaintestPeak * noise)
        {
            return new double[samples.Length];
        }

        bool IsLit(int row, int column)
        {
            var excess = 0.0;
            var count = 0;
            for (var y = Math.Max(row - 1, 0); y <= Math.Min(row + 1, height - 1); y++)
            {
                for (var x = Math.Max(column - 1, 0); x <= Math.Min(column + 1, width - 1); x++)
                {
                    excess += samples[y * width + x] - level;
                    count++;
                }
            }

            return excess > Significance * noise * Math.Sqrt(count);
        }

        return
        [
            .. samples.Select((sample, index) => IsLit(index / width, index % width) ? Math.Max(sample - level, 0) : 0),
        ];
    }

    private static double Median(IEnumerable<double> values)
    {
        var sorted = values.Order().ToList();
        return (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
    }
}
