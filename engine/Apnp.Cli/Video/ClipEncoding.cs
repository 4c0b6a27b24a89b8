using static System.FormattableString;

namespace Apnp.Cli.Video;

/// <summary>How a clip's restored frames are encoded, and joined with its other streams.</summary>
internal sealed class ClipEncoding
{
    private static readonly Dictionary<string, string> Containers = new(StringComparer.OrdinalIgnoreCase)
    {
        [".mp4"] = "mp4",
        [".m4v"] = "mp4",
        [".mov"] = "mov",
        [".mkv"] = "matroska",
        [".webm"] = "webm",
        [".avi"] = "avi",
        [".ts"] = "mpegts",
        [".mts"] = "mpegts",
        [".y4m"] = "yuv4mpegpipe",
    };

    private static readonly (string Probed, string Option, string OfFrames)[] ColourTags =
    [
        ("color_primaries", "-color_primaries", "color_primaries"),
        ("color_transfer", "-color_trc", "color_trc"),
        ("color_space", "-colorspace", "colorspace"),
    ];

    private readonly Clip clip;
    private readonly string container;
    private readonly string help = Ffmpeg.Read("ffmpeg", "-h", "long").Text;

    public ClipEncoding(Clip clip, string output)
    {
        this.clip = clip;
        container = Containers[Path.GetExtension(output)];
        var encoders = Ffmpeg.Read("ffmpeg", "-encoders").Text;
        Codec = Array.Find(Codecs(), codec => encoders.Contains($" {codec[0]} ", StringComparison.Ordinal))
            ?? throw new InvalidOptionException(
                $"this ffmpeg has no encoder {Codecs()[0][0]}; name the output .mkv, or install a fuller build"
            );
    }

    /// <summary>The encoder's name, and then its options.</summary>
    public string[] Codec { get; }

    /// <summary>What the input has and the result will not.</summary>
    public IEnumerable<string> Warnings
    {
        get
        {
            var dropped = clip
                .OtherStreams.Where(stream => CodecFor(stream) is null)
                .Select(stream => stream.Kind)
                .Distinct()
                .ToList();
            string?[] warnings =
            [
                dropped.Count > 0 ? $"streams of these kinds are left out: {string.Join(", ", dropped)}" : null,
                clip.OtherStreams.Any(stream => stream.Kind == "audio" && CodecFor(stream) is not (null or "copy"))
                    ? "this container cannot hold the audio as it is, so that was encoded again"
                    : null,
                clip.KeepsPixelFormat
                    ? null
                    : $"its pixel format {clip.Tag("pix_fmt")} was turned into {clip.DecodedFormat}, without any transparency",
                clip.Turns != Turns
                    ? "the frames are turned as a player would show them, and the rotation tag is left out"
                    : null,
                clip.HasHdrMetadata
                    ? "HDR's colour tags are kept, but not its mastering or Dolby Vision metadata"
                    : null,
                container is "avi" or "yuv4mpegpipe" && clip.Tag("avg_frame_rate") != clip.Tag("r_frame_rate")
                    ? "this container has one frame rate, so the frames' times have changed"
                    : null,
            ];
            return warnings.OfType<string>();
        }
    }

    /// <summary>The option that says whether frames keep their times. ffmpeg 5.1 renamed it.</summary>
    public string TimingOption => help.Contains("-fps_mode", StringComparison.Ordinal) ? "-fps_mode" : "-vsync";

    private string? RangeName => clip.Format.IsFullRange == true ? "pc" : clip.Tag("color_range");

    private bool IsSameContainer => Containers.GetValueOrDefault(Path.GetExtension(clip.Path)) == container;

    /// <summary>
    /// The quarter turns that the result's tag asks for. Only MP4 and MOV have one that every ffmpeg writes.
    /// </summary>
    public int Turns => container is "mp4" or "mov" ? clip.Turns ?? 0 : 0;

    public static bool IsVideoName(string path) => Containers.ContainsKey(Path.GetExtension(path));

    /// <summary>For an ffmpeg that reads <see cref="Ivf"/> from its standard input.</summary>
    public List<string> Arguments(string target)
    {
        var (numerator, denominator) = clip.TimeBase;
        var hasOneRate = container is "avi" or "yuv4mpegpipe";
        List<string> arguments = ["-y", "-copyts"];
        void AddIf(bool condition, params string[] more) => arguments.AddRange(condition ? more : []);

        arguments.AddRange([
            "-f",
            "ivf",
            "-c:v",
            "rawvideo",
            "-i",
            "pipe:0",
            .. Ffmpeg.Opening(clip.Path),
            "-map",
            "0:v",
        ]);
        foreach (var (index, stream) in clip.OtherStreams.Where(stream => CodecFor(stream) is not null).Index())
        {
            arguments.AddRange([
                "-map",
                Invariant($"1:{stream.Index}"),
                Invariant($"-c:{index + 1}"),
                CodecFor(stream)!,
            ]);
        }

        arguments.AddRange([
            "-map_metadata",
            "1",
            "-map_chapters",
            "1",
            "-vf",
            string.Join(',', Filters()),
            "-c:0",
            .. Codec,
        ]);
        AddIf(!hasOneRate, TimingOption, "passthrough", "-enc_time_base:v", Invariant($"{numerator}/{denominator}"));
        AddIf(hasOneRate && clip.Fraction("r_frame_rate") is not null, "-r", clip.Tag("r_frame_rate")!);
        arguments.AddRange(Timescale());
        AddIf(clip.Format.IsInterlaced, "-flags:v", "+ildct+ilme");
        AddIf(
            clip.Tag("chroma_location") is not null && Turns == clip.Turns,
            "-chroma_sample_location",
            clip.Tag("chroma_location")!
        );
        AddIf(RangeName is not null, "-color_range", RangeName!);
        arguments.AddRange(Colours().SelectMany(tag => new[] { tag.Option, tag.Value }));
        arguments.AddRange(["-f", container, Ffmpeg.Url(target)]);
        return arguments;
    }

    /// <summary>
    /// For an ffmpeg that copies an encoded file and gives it the rotation tag. Before ffmpeg 6, only a copy can get
    /// one.
    /// </summary>
    public List<string> TaggingArguments(string encoded, string target)
    {
        var degrees = Invariant($"{90 * Turns}");
        var hasOption = help.Contains("-display_rotation", StringComparison.Ordinal);
        string[] before = hasOption ? ["-display_rotation:v:0", degrees] : [];
        string[] after = hasOption ? [] : ["-metadata:s:v:0", $"rotate={degrees}"];
        return
        [
            "-nostdin",
            "-y",
            "-copyts",
            .. before,
            .. Ffmpeg.Opening(encoded),
            "-map",
            "0",
            "-map",
            "-0:d",
            "-c",
            "copy",
            .. after,
            .. Timescale(),
            "-f",
            container,
            Ffmpeg.Url(target),
        ];
    }

    private string[] Timescale() =>
        container is "mp4" or "mov" && clip.TimeBase is (1, var ticks)
            ? ["-video_track_timescale", Invariant($"{ticks}")]
            : [];

    /// <summary>RGB frames may be encoded as YUV, for which their own matrix would be untrue.</summary>
    private IEnumerable<(string Option, string OfFrames, string Value)> Colours() =>
        ColourTags
            .Where(tag => clip.Tag(tag.Probed) is not (null or "gbr"))
            .Select(tag => (tag.Option, tag.OfFrames, clip.Tag(tag.Probed)!));

    /// <summary>
    /// The frames were restored upright. They are turned back, and given the tags that the pipe has lost.
    /// </summary>
    private IEnumerable<string> Filters()
    {
        var isTransposed = clip.IsTransposed && Turns % 2 == 0;
        yield return Turns switch
        {
            1 => "transpose=clock",
            2 => "hflip,vflip",
            3 => "transpose=cclock",
            _ => "null",
        };

        var (across, down) = clip.Fraction("sample_aspect_ratio") ?? (0, 1);
        yield return isTransposed && across > 0
            ? Invariant($"setsar={down}/{across}:max=65535")
            : Invariant($"setsar={across}/{down}:max=65535");

        var fields = !clip.Format.IsInterlaced ? "prog" : (clip.Tag("field_order") is "tt" or "tb" ? "tff" : "bff");
        var colours = Colours().Select(tag => $":{tag.OfFrames}={tag.Value}");
        yield return $"setparams=field_mode={fields}:range={RangeName ?? "auto"}{string.Concat(colours)}";
    }

    /// <summary>
    /// The encoders that would do, best first: the input's own kind where the container holds it, nearly lossless.
    /// </summary>
    private string[][] Codecs()
    {
        string[] h264 = ["libx264", "-crf", "16"];
        string[] lossless = ["ffv1"];
        string[][] others = container is "matroska" or "avi" ? [h264, lossless] : [h264];
        return (container, clip.Tag("codec_name")) switch
        {
            ("yuv4mpegpipe", _) =>
            [
                ["wrapped_avframe", "-strict", "-1"],
            ],
            ("webm", _) =>
            [
                ["libvpx-vp9", "-crf", "20", "-b:v", "0"],
            ],
            ("matroska" or "avi", "ffv1" or "rawvideo" or "huffyuv" or "utvideo") => [lossless],
            ("mov", "prores") =>
            [
                ["prores_ks", "-profile:v", clip.Format.Pixels == PixelFormat.Yuv444p10le ? "4444" : "hq"],
                .. others,
            ],
            (not "avi", "hevc") =>
            [
                [
                    "libx265",
                    "-crf",
                    "18",
                    "-x265-params",
                    "log-level=error",
                    .. container is "mp4" or "mov" ? ["-tag:v", "hvc1"] : Array.Empty<string>(),
                ],
                .. others,
            ],
            _ => others,
        };
    }

    /// <summary>
    /// Copy for a stream that the container can hold, an encoder for one that it needs, or null for one that it cannot.
    /// </summary>
    private string? CodecFor((int Index, string Kind, string? Codec) stream) =>
        (stream.Kind, container, stream.Codec) switch
        {
            (_, "yuv4mpegpipe", _) => null,
            ("audio", "webm", not ("opus" or "vorbis")) => "libopus",
            ("audio", "mp4" or "mpegts", not ("aac" or "mp3" or "mp2" or "ac3" or "eac3")) when !IsSameContainer =>
                "aac",
            ("audio", "mov" or "avi", "opus" or "vorbis" or "flac") => "aac",
            ("audio", _, _) => "copy",
            ("subtitle", "mp4" or "mov", "mov_text") or ("subtitle" or "attachment", "matroska", not "mov_text") =>
                "copy",
            ("subtitle", "mp4" or "mov", "subrip" or "ass" or "webvtt") => "mov_text",
            ("subtitle", "matroska", _) => "srt",
            _ => null,
        };
}
