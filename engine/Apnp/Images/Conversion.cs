using System.Runtime.CompilerServices;
using Apnp.Kernels;

namespace Apnp.Images;

/// <summary>Moves pictures between a caller's samples and a <see cref="Frame"/>'s planes.</summary>
internal static class Conversion
{
    /// <summary>Fills a plane for each of the source's channels.</summary>
    public static void Load(ImageView source, in Frame frame, Workers workers) =>
        workers.For(source.Height, (source, frame), static (in job, row, _) =>
            Load(job.source, job.frame, row, 0, job.source.Width)
        );

    /// <summary>Fills a run of pixels in one row.</summary>
    public static void Load(in ImageView source, in Frame frame, int row, int column, int count)
    {
        var run = column..(column + count);
        for (var channel = 0; channel < source.Channels; channel++)
        {
            source.Read(row, column, channel, frame[channel][row][run]);
        }

        if (source.Channels > 1)
        {
            ChannelMixing.ToOpponent(frame[0][row][run], frame[1][row][run], frame[2][row][run]);
        }
    }

    /// <summary>Writes a result, and overwrites its planes.</summary>
    /// <param name="frame">The result.</param>
    /// <param name="destination">Where it goes.</param>
    /// <param name="workers">They share the rows.</param>
    /// <param name="clips">Whether even floats stop at black and at white.</param>
    public static void Store(in Frame frame, ImageView destination, Workers workers, bool clips) =>
        workers.For(destination.Height, (frame, destination, clips), static (in job, row, _) =>
        {
            if (!job.frame.IsGrey)
            {
                ChannelMixing.ToRgb(job.frame, row);
            }

            for (var channel = 0; channel < job.destination.Channels; channel++)
            {
                var values = job.frame[job.frame.IsGrey ? 0 : channel][row];
                if (job.clips)
                {
                    Clip(values);
                }

                job.destination.Write(row, channel, values);
            }
        });

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Clip(Span<float> values)
    {
        foreach (ref var value in values)
        {
            value = float.ClampNative(value, 0, 1);
        }
    }
}
