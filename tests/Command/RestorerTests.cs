using Apnp.Imaging;

namespace Apnp.Tests.Command;

/// <summary>The one pipeline behind files, streams and arrays.</summary>
public class RestorerTests : InFolder
{
    private const int Side = 128;

    private static readonly Psf Disk = Psf.Disk(3);

    [Test]
    public void ACallOnSamplesDoesWhatTheCommandDoes([Values] bool isPhotograph, [Values] bool findsPsf)
    {
        var picture = isPhotograph
            ? Scenes.AsBytes(Photographed.Of(Side, Disk, lamp: 10).Y, channels: 3)
            : Scenes.AsBytes(Scenes.Blurred(Side, Side, Disk, 2));
        var samples = (byte[])picture.Samples;
        var flags = $"--psf {(findsPsf ? "auto" : "disk:3")}";
        Save(picture, "in.png");
        var printed = Succeeds($"restore in.png -o out.png {flags} --json").Json;
        using var streamed = new MemoryStream();
        Apnp(
            $"stream --size {Side}x{Side} --pixel-format {(isPhotograph ? "rgb24" : "gray")} {flags}",
            new MemoryStream(samples),
            streamed
        );

        using var restorer = new Restorer(Scenes.Cpu, new() { Psf = findsPsf ? null : Disk });
        var restored = new byte[samples.Length];
        var restoration = restorer.Restore<byte>(samples, new(Side, Side, picture.Channels), restored);

        Assert.That(restored, Is.EqualTo(PictureReader.Read("out.png").Samples).And.EqualTo(streamed.ToArray()));
        Assert.That(restoration.Report.Method.Name(), Is.EqualTo(printed.GetProperty("method").GetString()));
        Assert.That(findsPsf || restoration.Report.Method == (isPhotograph ? Method.ApnpCamera : Method.ApnpFast));
    }

    [Test]
    public void CountsGetTheCommandsWhiteLevelWhateverLiesBetweenTheRows()
    {
        var counts = Array.ConvertAll(Scenes.Blurred(48, 40, Disk, 2).Values, value => (ushort)(3000 * value));
        Save(new Picture(48, 40, 1, counts), "in.tif");
        Succeeds("restore in.tif -o out.tif --psf disk:3");
        ushort[] padded = [.. counts.Chunk(48).SelectMany(row => row.Append(ushort.MaxValue))];

        using var restorer = new Restorer(Scenes.Cpu, new() { Psf = Disk });
        var restored = new ushort[counts.Length];
        var restoration = restorer.Restore<ushort>(padded, new(48, 40) { SourceStride = 49 }, restored);

        Assert.That(restoration.White, Is.EqualTo(4095));
        Assert.That(restored, Is.EqualTo(PictureReader.Read("out.tif").Samples));
    }

    [Test]
    public void AResultDoesNotDependOnThePsfsBeforeIt()
    {
        byte[] Shot(Psf psf) => (byte[])Scenes.AsBytes(Scenes.Blurred(200, 200, psf, 1)).Samples;
        (byte[] Samples, int Span) Restored(Restorer restorer, byte[] shot)
        {
            var result = new byte[shot.Length];
            return (result, restorer.Restore<byte>(shot, new(200, 200), result).Psf!.Width);
        }

        var options = new RestorerOptions { Options = new() { Method = Method.ApnpFast } };
        using Restorer used = new(Scenes.Cpu, options),
            fresh = new(Scenes.Cpu, options);
        var longSpan = Restored(used, Shot(Psf.Motion(25, 20))).Span;
        var (afterLong, shortSpan) = Restored(used, Shot(Disk));

        Assert.That(longSpan, Is.GreaterThan(shortSpan + 8), "the two need different grids");
        Assert.That(afterLong, Is.EqualTo(Restored(fresh, Shot(Disk)).Samples));
    }

    [Test]
    public void AnUnchangedPictureIsCopied()
    {
        var flat = Enumerable.Repeat((byte)90, 20 * 64).ToArray();
        var restored = new byte[flat.Length];
        using var restorer = new Restorer(Scenes.Cpu);
        var restoration = restorer.Restore<byte>(flat, new(64, 20), restored);

        Assert.That((restoration.IsUnchanged, restoration.Estimate?.Verdict), Is.EqualTo((true, PsfVerdict.TooSmall)));
        Assert.That(restored, Is.EqualTo(flat));
    }

    [Test]
    public void BadBuffersAreRefusedByName()
    {
        using var restorer = new Restorer(Scenes.Cpu, new() { Psf = Disk });
        string Refusal(FrameFormat format, int destination = 100, int mask = 0) =>
            Assert
                .Catch<ApnpException>(() =>
                    restorer.Restore<byte>(new byte[100], format, new byte[destination], new PixelState[mask])
                )!
                .Message;

        Assert.That(Refusal(new(10, 11)), Does.Contain("the source needs 11 rows"));
        Assert.That(Refusal(new(10, 10), destination: 99), Does.Contain("the destination needs"));
        Assert.That(Refusal(new(10, 10), mask: 7), Does.Contain("the mask has 7"));
        Assert.That(Refusal(new(5, 5, Channels: 4)), Does.Contain("not 4"));
        Assert.That(Refusal(default), Does.Contain("empty"));
        Assert.That(Refusal(new(10, 10) { White = 0 }), Does.Contain("white"));
    }

    [Test]
    public void TheFieldsOfAnInterlacedFrameAreRestoredApart()
    {
        var psf = Psf.Gaussian(1.5);
        static Grid Woven(Func<int, Grid> at)
        {
            Grid[] fields = [at(170), at(177)];
            return new Grid(Side, Side - 1, (i, j) => fields[i % 2][i, j]);
        }

        var truth = 255 * Woven(left => Scenes.Sharp(Side, Side, left));
        Save(Scenes.AsBytes(Woven(left => Scenes.Blurred(Side, Side, psf, 1.5f, left: left))), "in.png");
        Save(Scenes.AsBytes(Scenes.Blurred(Side, Side, psf, 20)), "noisy.png");

        Assert.That(
            Succeeds("restore in.png -o out.png --psf gaussian:1.5").Errors,
            Does.Contain("each field was restored")
        );
        Assert.That(Scenes.Psnr(Load("out.png"), truth), Is.GreaterThan(Scenes.Psnr(Load("in.png"), truth) + 2));
        Assert.That(Succeeds("restore in.png -o large.png --scale 2").Errors, Does.Contain("deinterlace"));
        Assert.That(
            Succeeds("restore noisy.png -o plain.png --psf gaussian:1.5").Errors,
            Does.Not.Contain("interlaced")
        );
    }

    [Test]
    public void ADitheredDrawingIsEnlargedWithItsDetail()
    {
        var tones = Scenes.Sharp(64, 64);
        var drawing = new Grid(64, 64, (i, j) => 0.1 + 0.2 * Math.Floor(4 * tones[i, j] + 0.5 * ((i + j) % 2)));
        Save(Scenes.AsBytes(drawing), "drawing.png");
        Save(Scenes.AsBytes(tones), "photograph.png");

        var said = Succeeds("restore drawing.png -o out.png --scale 4 --align-centres").Errors;

        var large = Load("out.png");
        var shrunk = new Grid(64, 64, (i, j) => large.Crop(4 * j, 4 * i, 4, 4).Values.Average());
        Assert.That(Scenes.Psnr(1.0 / 255 * shrunk, drawing), Is.GreaterThan(36));
        Assert.That(said, Does.Contain("is a drawing").And.Not.Contain("interlaced"));
        Assert.That(Succeeds("restore photograph.png -o a.png --scale 4").Errors, Does.Not.Contain("is a drawing"));
        Assert.That(
            Succeeds("restore drawing.png -o b.png --scale 4 --psf gaussian:1.6").Errors,
            Does.Not.Contain("is a drawing")
        );
    }

    [Test]
    public void TvSaysWhenTrainedWeightsFoundItsPsf()
    {
        Save(Scenes.AsBytes(Scenes.Blurred(Side, Side, Disk, 2)), "in.png");
        Assert.That(
            Succeeds("restore in.png -o found.png --method tv").Errors,
            Does.Contain("the search for the PSF did")
        );

        var stated = Succeeds("restore in.png -o stated.png --method tv --psf disk:4.5 --json");
        Succeeds("restore in.png -o full.png --method tv --psf disk:4.5 --full-strength");
        Assert.That(stated.Errors, Does.Not.Contain("trained"));
        Assert.That(Load("stated.png").Distance(Load("full.png")), Is.Zero, "no network has touched it");
    }
}
