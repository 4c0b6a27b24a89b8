using System.Drawing;
using System.Runtime.CompilerServices;
using Apnp.Images;
using Apnp.Kernels.Counts;
using Apnp.Model;

namespace Apnp.Measure.Counts;

/// <summary>
/// How far the blur has raised a channel's darkest level. The sharp picture is darker than that, and must be allowed to
/// be. Its twin is <c>measure_darkest</c> in the trainer.
/// </summary>
internal static class Darkness
{
    private const int Places = 12;

    /// <summary>The light that other parts cast on the darkest blocks: what a second blur would add to them.</summary>
    public static double Haze(ChannelView channel, BlockSurvey survey, PsfVolume psf)
    {
        var darkest = survey.Blocks[..Math.Min(survey.Blocks.Count * 3 / 100 + 1, survey.Blocks.Count)];
        var places = darkest.Where((_, index) => index % (darkest.Count / Places + 1) == 0);
        var hazes = places.Select(block => BlurredAt(channel, block, psf) - block.Mean).Where(double.IsFinite);
        return Math.Max(hazes.DefaultIfEmpty().Average(), 0);
    }

    /// <summary>How far small dark things reach under the darkest blocks, beyond what noise explains.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double DarkDetail(BlockSurvey survey, double darkest, double sigma)
    {
        // One sample in 2,000 of pure noise lies 3.3 deviations under its mean.
        var rank = survey.Samples.Length / 2000;
        List<float> under = [];
        foreach (var sample in survey.Samples)
        {
            if (sample < darkest - 3.3 * sigma)
            {
                under.Add(sample);
            }
        }

        under.Sort();
        return rank < under.Count ? darkest - 3.3 * sigma - under[rank] : 0;
    }

    /// <summary>The greatest sample if several share it, as they do where a detector clips; or else infinity.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float Ceiling(BlockSurvey survey, double darkest, double sigma)
    {
        const int MinSamples = 4;
        const int MinDeviations = 40;
        var (greatest, count) = (float.NegativeInfinity, 0);
        foreach (var sample in survey.Samples)
        {
            count = sample > greatest ? 1 : count + (sample == greatest ? 1 : 0);
            greatest = Math.Max(greatest, sample);
        }

        return count >= MinSamples && greatest > darkest + MinDeviations * sigma ? greatest : float.PositiveInfinity;
    }

    /// <summary>The PSF's weighted mean of the known samples around a block's centre.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double BlurredAt(ChannelView channel, CountsBlock block, PsfVolume psf)
    {
        var centre = block.Centre;
        var first = Extent.Of(axis => Math.Max(centre[axis] - Math.Min(psf.Radius[axis], (psf.Size[axis] - 1) / 2), 0));
        var last = Extent.Of(axis => Math.Min(centre[axis] + psf.Radius[axis], channel.Size[axis] - 1));
        var values = new float[last.X - first.X + 1];
        var (sum, weights) = (0.0, 0.0);
        for (var z = first.Z; z <= last.Z; z++)
        {
            for (var row = first.Y; row <= last.Y; row++)
            {
                channel.Read(block.Time, z, new Point(first.X, row), values);
                var line = psf.Row(centre.Y - row, centre.Z - z);
                var start = psf.Size.X / 2 + centre.X - first.X;
                for (var column = 0; column < values.Length; column++)
                {
                    if (!float.IsNaN(values[column]))
                    {
                        sum += line[start - column] * (double)values[column];
                        weights += line[start - column];
                    }
                }
            }
        }

        return weights > 0 ? sum / weights : double.NaN;
    }
}
