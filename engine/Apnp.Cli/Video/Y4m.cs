using System.Globalization;
using System.Text;
using static System.FormattableString;

namespace Apnp.Cli.Video;

/// <summary>YUV4MPEG2: a line that describes the video, and a line before each frame's planes.</summary>
internal sealed class Y4m
{
    private const int MaxLine = 4096;

    private static readonly Dictionary<string, PixelFormat> Samplings = new(StringComparer.OrdinalIgnoreCase)
    {
        ["420jpeg"] = PixelFormat.Yuv420p,
        ["420mpeg2"] = PixelFormat.Yuv420p,
        ["420paldv"] = PixelFormat.Yuv420p,
        ["420"] = PixelFormat.Yuv420p,
        ["422"] = PixelFormat.Yuv422p,
        ["444"] = PixelFormat.Yuv444p,
        ["420p10"] = PixelFormat.Yuv420p10le,
        ["422p10"] = PixelFormat.Yuv422p10le,
        ["444p10"] = PixelFormat.Yuv444p10le,
        ["mono"] = PixelFormat.Gray,
        ["mono10"] = PixelFormat.Gray10le,
        ["mono16"] = PixelFormat.Gray16le,
    };

    private readonly string[] fields;

    /// <summary>Reads the first line, after its <see cref="Signature"/>.</summary>
    public Y4m(Stream input)
    {
        var line = ReadLine(input) ?? throw new InvalidPictureException("the y4m input ends within its header");
        fields = Encoding.Latin1.GetString(line).TrimEnd('\n').Split(' ');
        var sampling = Field("C") ?? "420jpeg";
        if (!Samplings.TryGetValue(sampling, out var pixels))
        {
            throw new InvalidPictureException(
                $"y4m of the kind C{sampling} is not supported; give ffmpeg -pix_fmt yuv444p10le -strict -1"
            );
        }

        Format = new VideoFormat(Side("W"), Side("H"), pixels)
        {
            IsFullRange = Field("XCOLORRANGE=") is { } range ? range == "FULL" : null,
            IsInterlaced = Field("I") is "t" or "b" or "m",
        };
    }

    public static ReadOnlySpan<byte> Signature => "YUV4MPEG2 "u8;

    public VideoFormat Format { get; }

    /// <summary>Reads a frame's line, which goes on to the output, and its planes.</summary>
    public static bool ReadFrame(Stream input, FrameSlot slot)
    {
        if (ReadLine(input) is not { } line)
        {
            return false;
        }

        if (!line.AsSpan().StartsWith("FRAME"u8) || line[^1] != '\n')
        {
            throw new InvalidPictureException(
                Invariant($"the y4m input is damaged: frame {slot.Number} does not start with a line FRAME")
            );
        }

        slot.Header = line;
        return slot.Read(input, "it was cut short")
            ? true
            : throw new InvalidPictureException(Invariant($"the input ends before the planes of frame {slot.Number}"));
    }

    /// <summary>The input's header, with the result's size.</summary>
    public void WriteHeader(Stream output, VideoFormat result)
    {
        var sized = fields.Select(field =>
            field switch
            {
                ['W', ..] => Invariant($"W{result.Width}"),
                ['H', ..] => Invariant($"H{result.Height}"),
                _ => field,
            }
        );
        output.Write([.. Signature, .. Encoding.Latin1.GetBytes(string.Join(' ', sized) + '\n')]);
    }

    /// <summary>With its line feed, unless the input ends first or it is too long. Null at the end.</summary>
    private static byte[]? ReadLine(Stream input)
    {
        List<byte> line = [];
        while (line is not [.., (byte)'\n'] && line.Count < MaxLine && input.ReadByte() is >= 0 and var next)
        {
            line.Add((byte)next);
        }

        return line.Count > 0 ? [.. line] : null;
    }

    private string? Field(string name) =>
        Array.Find(fields, field => field.StartsWith(name, StringComparison.Ordinal))?[name.Length..];

    private int Side(string name) =>
        int.TryParse(Field(name), CultureInfo.InvariantCulture, out var side)
            ? side
            : throw new InvalidPictureException($"the y4m header has no {(name == "W" ? "width" : "height")}");
}
