using System.Globalization;
using System.Text.Json.Nodes;
using Apnp.Cli.Commands;

namespace Apnp.Cli.Video;

/// <summary>What ffprobe says of a video file, and of the first video in it.</summary>
internal sealed class Clip
{
    private readonly JsonNode video;

    /// <exception cref="InvalidPictureException">It cannot be read, or holds no video.</exception>
    public Clip(string path)
    {
        Path = path;
        var (text, fault) = Ffmpeg.Read(
            "ffprobe",
            ["-of", "json", "-show_streams", "-show_format", .. Ffmpeg.Opening(path)]
        );
        var root = fault is null
            ? JsonNode.Parse(text)
            : throw new InvalidPictureException($"{path}: ffprobe cannot read it ({fault})");
        var streams = root?["streams"]?.AsArray().OfType<JsonNode>().ToList() ?? [];
        video = streams.Find(stream => KindOf(stream) == "video" && (int?)stream["width"] > 0)
            ?? throw new InvalidPictureException($"{path}: it holds no video");
        OtherStreams =
        [
            .. streams
                .Where(stream => stream != video)
                .Select(stream => ((int)stream["index"]!, KindOf(stream), (string?)stream["codec_name"])),
        ];
        Frames = Number(video["nb_frames"]) ?? Number(root?["format"]?["duration"]) * Ratio("avg_frame_rate");
    }

    public string Path { get; }

    public string Index => video["index"]!.ToString();

    public IReadOnlyList<(int Index, string Kind, string? Codec)> OtherStreams { get; }

    /// <summary>About how many there are, or null.</summary>
    public double? Frames { get; }

    /// <summary>The seconds that a timestamp counts, as a fraction.</summary>
    public (int Numerator, int Denominator) TimeBase => Fraction("time_base") ?? (1, 90_000);

    /// <summary>The timestamps from one frame to the next, for a frame that has none.</summary>
    public long UsualStep =>
        (long)Math.Max(Math.Round(TimeBase.Denominator / (TimeBase.Numerator * (Ratio("r_frame_rate") ?? 25))), 1);

    /// <summary>
    /// The quarter turns anticlockwise that a player gives it: 0 to 3. Null if it also mirrors it, or slants it.
    /// </summary>
    public int? Turns
    {
        get
        {
            var matrix = SideData.FirstOrDefault(data => data["displaymatrix"] is not null);
            var cells = ((string?)matrix?["displaymatrix"] ?? "").Split(
                [' ', '\n'],
                StringSplitOptions.RemoveEmptyEntries
            );
            var numbers = cells
                .Where(cell => !cell.EndsWith(':'))
                .Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))
                .ToList();
            var isMirrored = numbers is [var a, var b, _, var c, var d, ..] && a * d < b * c;
            return isMirrored || Degrees % 90 != 0 ? null : (Degrees / 90 % 4 + 4) % 4;
        }
    }

    public bool IsTransposed => Math.Abs(Degrees) % 180 == 90;

    /// <summary>Its frames as a player shows them, in the nearest pixel format that a sequence takes.</summary>
    public VideoFormat Format
    {
        get
        {
            var (width, height) = ((int)video["width"]!, (int)video["height"]!);
            return new VideoFormat(IsTransposed ? height : width, IsTransposed ? width : height, Pixels)
            {
                IsFullRange = Tag("color_range") == "pc" || HasJpegRange ? true : null,
                IsInterlaced = Tag("field_order") is "tt" or "bb" or "tb" or "bt" && !IsTransposed,
            };
        }
    }

    /// <summary>The pixel format in which ffmpeg hands the frames over without changing their range.</summary>
    public string DecodedFormat => KeepsPixelFormat ? Tag("pix_fmt")! : Flags.Name(Pixels);

    public bool KeepsPixelFormat =>
        Flags.Name(Pixels) == Tag("pix_fmt")?.Replace("yuvj", "yuv", StringComparison.Ordinal);

    public bool HasHdrMetadata =>
        Tag("color_transfer") == "smpte2084"
        || SideData.Any(data =>
            ((string?)data["side_data_type"])?.StartsWith("DOVI", StringComparison.Ordinal) == true
        );

    private bool HasJpegRange => Tag("pix_fmt")?.StartsWith("yuvj", StringComparison.Ordinal) == true;

    private IEnumerable<JsonNode> SideData => video["side_data_list"]?.AsArray().OfType<JsonNode>() ?? [];

    private int Degrees =>
        (int)
            Math.Round(
                SideData.Select(data => Number(data["rotation"])).FirstOrDefault(angle => angle is not null) ?? 0
            );

    private PixelFormat Pixels =>
        (Tag("pix_fmt") ?? "").Replace("yuvj", "yuv", StringComparison.Ordinal) switch
        {
            "nv12" or "nv21" or "yuva420p" => PixelFormat.Yuv420p,
            "p010le" => PixelFormat.Yuv420p10le,
            "yuyv422" or "uyvy422" or "yuv411p" => PixelFormat.Yuv422p,
            var name when Flags.Choice<PixelFormat>().TryParse(name, out var same) && same != PixelFormat.Grayf32le =>
                same,
            ['g', 'r', 'a', 'y', ..] => PixelFormat.Gray16le,
            ['y' or 'n' or 'p', not 'a', ..] => PixelFormat.Yuv444p10le,
            var name => name.EndsWith("le", StringComparison.Ordinal) || name.EndsWith("be", StringComparison.Ordinal)
                ? PixelFormat.Rgb48le
                : PixelFormat.Rgb24,
        };

    /// <summary>One of the video's properties, or null where ffprobe does not know it.</summary>
    public string? Tag(string name) =>
        video[name]?.ToString() is { } text and not ("unknown" or "unspecified" or "reserved" or "N/A") ? text : null;

    public (int Numerator, int Denominator)? Fraction(string name) =>
        Tag(name)?.Split('/', ':') is [var first, var second]
        && int.TryParse(first, CultureInfo.InvariantCulture, out var numerator)
        && int.TryParse(second, CultureInfo.InvariantCulture, out var denominator)
        && numerator > 0
        && denominator > 0
            ? (numerator, denominator)
            : null;

    /// <summary>A cover picture is a video stream to ffprobe.</summary>
    private static string KindOf(JsonNode stream) =>
        (int?)stream["disposition"]?["attached_pic"] == 1 ? "cover picture" : (string?)stream["codec_type"] ?? "data";

    private static double? Number(JsonNode? value) =>
        double.TryParse(value?.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
            : null;

    private double? Ratio(string name) =>
        Fraction(name) is var (numerator, denominator) ? (double)numerator / denominator : null;
}
