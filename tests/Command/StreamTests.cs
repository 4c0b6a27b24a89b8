using System.Text;
using System.Text.Json;
using static Apnp.Tests.Support.Clips;

namespace Apnp.Tests.Command;

/// <summary>y4m, and what stream says of frames. tests/formats runs video files through the real ffmpeg.</summary>
public class StreamTests : InFolder
{
    private const string Quick = "stream --psf motion:11,0 --method apnp-instant --device cpu";

    [Test]
    public void Y4mComesBackWithItsHeadersAndNeedsNoSize()
    {
        const string Header = "YUV4MPEG2 W160 H128 F30000:1001 Ip A1:1 C420mpeg2 XYSCSS=420MPEG2 XCOLORRANGE=LIMITED\n";
        byte[] planes = [.. Blurred(0), .. Enumerable.Repeat<byte>(128, Width * Height / 2)];
        var raw = Stream(Quick + " --size 160x128 --pixel-format yuv420p", planes).Output;
        var (ran, output) = Stream(Quick, [.. Latin(Header + "FRAME Xtime=1\n"), .. planes]);

        Assert.That((ran.Exit, ran.Errors), Is.EqualTo((0, "")));
        Assert.That(output, Is.EqualTo((byte[])[.. Latin(Header + "FRAME Xtime=1\n"), .. raw]));
    }

    [Test]
    public void AnEnlargedY4mOfOddSidesHasItsNewSize()
    {
        var output = Stream(
            "stream --scale 2 --method apnp-instant",
            [.. Latin("YUV4MPEG2 W33 H21 F25:1\nFRAME\n"), .. Blurred(0)[..(33 * 21 + 2 * 17 * 11)]]
        ).Output;

        const string Start = "YUV4MPEG2 W66 H42 F25:1\nFRAME\n";
        Assert.That(output[..Start.Length], Is.EqualTo(Latin(Start)));
        Assert.That(output, Has.Length.EqualTo(Start.Length + 66 * 42 * 3 / 2));
    }

    [TestCase("", "abc", "--size is required")]
    [TestCase("", "YUV4MPEG2 W4 H4 C411\n", "C411 is not supported")]
    [TestCase("", "YUV4MPEG2 W4\n", "no height")]
    [TestCase("", "YUV4MPEG2 W2 H2 Cmono\nabcd", "frame 0 does not start")]
    [TestCase("", "YUV4MPEG2 W2 H2 Cmono\nFRAME\nab", "2 bytes into frame 1")]
    [TestCase(" --size 8x8", "YUV4MPEG2 W4 H4\n", "y4m of 4x4 in yuv420p")]
    public void ABadInputIsRefusedByItsCause(string flags, string input, string cause)
    {
        var ran = Stream(Quick + flags, Latin(input)).Ran;
        Assert.That(
            (ran.Exit, ran.Errors.Contains(cause, StringComparison.Ordinal)),
            Is.EqualTo((2, true)),
            ran.Errors
        );
    }

    [Test]
    public void WarningsNameTheirFramesAndTheReportHasALineForEach()
    {
        var ran = Stream(
            Quick + " --size 160x128 --noise 3 --report frames.json",
            [.. Blurred(0), .. Sharp(0), .. Sharp(1), .. Blurred(1)]
        ).Ran;
        var lines = File.ReadLines("frames.json").Select(line => JsonDocument.Parse(line).RootElement).ToList();

        Assert.That(ran.Errors, Does.Contain("frames 1 to 2: the PSF does not suit"));
        Assert.That(lines.Select(line => line.GetProperty("frame").GetInt32()), Is.EqualTo([0, 1, 2, 3]));
        Assert.That(
            lines.Select(line => line.GetProperty("outcome").GetString()),
            Is.EqualTo(["restored", "unsuited", "unsuited", "restored"])
        );
    }

    [Test]
    public void WithoutFfmpegAVideoIsRefusedWithTheWayToGetIt()
    {
        File.WriteAllText("clip.mp4", "a video");
        var ran = SpawnApnp("restore clip.mp4 -o sharp.mp4 --psf disk:2 --device cpu", ("PATH", Path.GetFullPath(".")));

        Assert.That((ran.Exit, File.Exists("sharp.mp4")), Is.EqualTo((2, false)));
        Assert.That(ran.Errors, Does.Contain("apt install ffmpeg"));
    }

    [Test]
    public void BenchComparesTheMethods()
    {
        var rows = Succeeds("bench --size 48x48 --compare --frames 1 --json --device cpu")
            .Json.GetProperty("methods")
            .EnumerateArray()
            .ToList();

        Assert.That(
            rows.Select(row => row.GetProperty("method").GetString()),
            Is.Unique.And.Contain("apnp-instant").And.Contain("apnp-fast").And.Contain("rl")
        );
        Assert.That(rows.Select(row => row.GetProperty("frames_per_second").GetDouble()), Is.All.Positive);
    }

    private static byte[] Latin(string text) => Encoding.Latin1.GetBytes(text);

    private static (Ran Ran, byte[] Output) Stream(string arguments, byte[] input)
    {
        using MemoryStream source = new(input),
            output = new();
        return (Apnp(arguments, source, output), output.ToArray());
    }
}
