using Apnp.Decide;
using Apnp.Measure.Counts;

namespace Apnp.Pipeline;

/// <summary>Measures each of a stack's channels when that is first needed, and only once.</summary>
internal sealed class ChannelSurveys(StackJob job)
{
    private readonly (BlockSurvey, PhotonNoise)?[] surveys = new (BlockSurvey, PhotonNoise)?[job.Channels];

    public (BlockSurvey Blocks, PhotonNoise Noise) this[int channel] => surveys[channel] ??= Measure(channel);

    /// <summary>Whether any channel shows linear counts. Of colour, only green is looked at.</summary>
    public bool ShowCounts()
    {
        var colours = job.Source.Colours;
        var channels = Enumerable.Range(0, job.Axes.Channel.Length).Select(channel => channel * colours + colours / 2);
        return job.Source.SampleBytes > 1
            && channels.Any(channel =>
                LinearCounts.AreIn(
                    job.Channel(channel),
                    this[channel].Blocks,
                    this[channel].Noise,
                    job.IsFromInstrument
                )
            );
    }

    private (BlockSurvey, PhotonNoise) Measure(int channel)
    {
        var blocks = new BlockSurvey(job.Channel(channel));
        return (blocks, PhotonNoise.Fit(blocks));
    }
}
