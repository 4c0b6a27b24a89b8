using System.Runtime.CompilerServices;

namespace Apnp.Measure.Counts;

/// <summary>A line through the variances of a channel's blocks against their light, in the samples' units.</summary>
/// <param name="Darkest">The level of the darkest blocks.</param>
/// <param name="Variance">The noise's variance there.</param>
/// <param name="Gain">The variance that each count above it adds.</param>
/// <param name="Graininess">The log of how much stronger the noise is at half the finest frequency than at it.</param>
internal readonly record struct PhotonNoise(double Darkest, double Variance, double Gain, double Graininess)
{
    /// <summary>A block with this many times the line's variance holds detail, and not only noise.</summary>
    private const double MaxExcess = 2.5;

    private const int Rounds = 8;
    private const double MaxGraininess = 2.5;

    public static PhotonNoise Fit(BlockSurvey survey)
    {
        var darkest = survey.Level(0.01);

        // A block without any noise is padding, or is clipped.
        var blocks = survey.Blocks.FindAll(block => block.Fine > 0);
        if (blocks.Count == 0)
        {
            return new PhotonNoise(darkest, 0, 0, 0);
        }

        var darkHalf = blocks[..((blocks.Count + 1) / 2)];
        var coarseness = Median(darkHalf, block => block.Coarse) / Median(darkHalf, block => block.Fine);
        var graininess = Math.Clamp(Math.Log(coarseness) / 2, 0, MaxGraininess);
        var line = new PhotonNoise(
            darkest,
            Median(blocks[..((blocks.Count + 4) / 5)], block => block.Fine),
            0,
            graininess
        );
        for (var round = 0; round < Rounds; round++)
        {
            line = line.Refitted(blocks);
        }

        return line;
    }

    public double VarianceAt(double level) => Variance + Gain * Math.Max(level - Darkest, 0);

    private static double Median(List<CountsBlock> blocks, Converter<CountsBlock, double> measure)
    {
        var values = blocks.ConvertAll(measure);
        values.Sort();
        return values[values.Count / 2];
    }

    /// <summary>Least squares in relative errors, since a variance's own error grows with it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PhotonNoise Refitted(List<CountsBlock> blocks)
    {
        var (count, lights, variances, squares, products) = (0.0, 0.0, 0.0, 0.0, 0.0);
        foreach (var block in blocks)
        {
            var expected = VarianceAt(block.Mean);
            if (block.Fine < MaxExcess * expected)
            {
                var weight = Variance / expected * (Variance / expected);
                var light = Math.Max(block.Mean - Darkest, 0);
                count += weight;
                lights += weight * light;
                variances += weight * block.Fine;
                squares += weight * light * light;
                products += weight * light * block.Fine;
            }
        }

        if (count == 0)
        {
            return this;
        }

        // One deviation's worth of spread is added, so that a level sky gives no slope by chance.
        var spread = squares - lights * lights / count + count * Variance / BlockSurvey.Side;
        var gain = Math.Max((products - lights * variances / count) / spread, 0);
        return this with { Gain = gain, Variance = Math.Max((variances - gain * lights) / count, Variance / 4) };
    }
}
