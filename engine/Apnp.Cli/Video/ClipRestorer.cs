using System.Diagnostics;
using System.Globalization;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli.Video;

/// <summary>How a video file was restored.</summary>
/// <param name="Format">The result's frames, upright.</param>
/// <param name="Frames">Their number.</param>
/// <param name="First">The first that had a PSF, or null.</param>
/// <param name="Codec">The encoder's name.</param>
/// <param name="Elapsed">With decoding and encoding.</param>
/// <param name="Warnings">All that were said.</param>
internal sealed record ClipOutcome(
    VideoFormat Format,
    long Frames,
    FrameReport? First,
    string Codec,
    TimeSpan Elapsed,
    IReadOnlyList<string> Warnings
);

/// <summary>
/// Restores a video file: one ffmpeg decodes it, ffprobe tells each frame's timestamp, and another ffmpeg encodes the
/// results and copies the other streams.
/// </summary>
internal static class ClipRestorer
{
    /// <summary>The output appears whole or not at all.</summary>
    public static ClipOutcome Restore(
        Engine engine,
        RestoreSettings settings,
        VideoChoices choices,
        (string Input, string Output) paths,
        IProgress<double> progress,
        Streams streams
    )
    {
        var clock = Stopwatch.StartNew();
        if (InputFile.Fault(paths.Input) is { } fault)
        {
            throw new InvalidPictureException($"{paths.Input}: {fault}");
        }

        var clip = new Clip(paths.Input);
        var encoding = new ClipEncoding(clip, paths.Output);
        using var run = new VideoRun(engine, settings, choices, clip.Format, streams);
        List<string> warnings = [.. encoding.Warnings];
        OutputFile.WriteByName(paths.Output, target =>
        {
            if (encoding.Turns == 0)
            {
                warnings.AddRange(Transcode(clip, encoding, target, run, progress));
                return;
            }

            OutputFile.WithScratchBeside(paths.Output, encoded =>
            {
                warnings.AddRange(Transcode(clip, encoding, encoded, run, progress));
                if (Ffmpeg.Read("ffmpeg", encoding.TaggingArguments(encoded, target)).Fault is { } complaint)
                {
                    throw new IOException($"ffmpeg could not write the video: {complaint}");
                }
            });
        });
        streams.Warn(warnings);
        return new ClipOutcome(
            run.ResultFormat,
            run.Frames,
            run.FirstSolved,
            encoding.Codec[0],
            clock.Elapsed,
            [.. run.Messages.Warnings, .. warnings]
        );
    }

    /// <returns>A warning, if the decoder met damage.</returns>
    private static string[] Transcode(
        Clip clip,
        ClipEncoding encoding,
        string target,
        VideoRun run,
        IProgress<double> progress
    )
    {
        using var decoder = new Ffmpeg(
            "ffmpeg",
            [
                "-nostdin",
                .. Ffmpeg.Opening(clip.Path),
                "-map",
                $"0:{clip.Index}",
                encoding.TimingOption,
                "passthrough",
                "-pix_fmt",
                clip.DecodedFormat,
                "-f",
                "rawvideo",
                "pipe:1",
            ]
        );
        using var times = new Ffmpeg(
            "ffprobe",
            [
                "-select_streams",
                clip.Index,
                "-show_entries",
                "frame=best_effort_timestamp",
                "-of",
                "default=noprint_wrappers=1",
                .. Ffmpeg.Opening(clip.Path),
            ]
        );
        using var encoder = new Ffmpeg("ffmpeg", encoding.Arguments(target));
        long? last = null;
        bool Read(FrameSlot slot)
        {
            // An encoder refuses a timestamp that does not advance.
            var stated = NextTimestamp(times.Output);
            last = stated > last || last is null ? stated ?? 0 : last + (stated is null ? clip.UsualStep : 1);
            slot.Header = Ivf.FrameHeader(slot.Result.Length, last!.Value);
            return slot.Read(decoder.Output.BaseStream, "ffmpeg stopped within it");
        }

        void Write(FrameSlot slot)
        {
            slot.Write(encoder.Input);
            progress.Report(Math.Min((slot.Number + 1) / (clip.Frames ?? double.PositiveInfinity), 1));
        }

        try
        {
            encoder.Input.Write(Ivf.Header(run.ResultFormat, clip.TimeBase));
            run.Run(Read, Write);
        }
        catch (IOException error)
        {
            encoder.Input.Close();
            throw new IOException(
                $"ffmpeg could not write the video: {encoder.Finish().Complaint} ({error.Message})",
                error
            );
        }

        var (isDecoded, damage) = decoder.Finish();
        if (!isDecoded || run.Frames == 0)
        {
            throw new InvalidPictureException(
                $"{clip.Path}: ffmpeg cannot decode it ({(damage == "" ? "it has no frames" : damage)})"
            );
        }

        encoder.Input.Close();
        if (encoder.Finish() is (false, var complaint))
        {
            throw new IOException($"ffmpeg could not write the video: {complaint}");
        }

        return damage == "" ? [] : [$"the input is damaged, so frames may be spoilt or missing: {damage}"];
    }

    /// <summary>Null for a frame that has none. ffprobe prints a frame's side data too.</summary>
    private static long? NextTimestamp(StreamReader lines)
    {
        const string Key = "best_effort_timestamp=";
        while (lines.ReadLine() is { } line)
        {
            if (line.StartsWith(Key, StringComparison.Ordinal))
            {
                return long.TryParse(line.AsSpan(Key.Length), CultureInfo.InvariantCulture, out var timestamp)
                    ? timestamp
                    : null;
            }
        }

        return null;
    }
}
