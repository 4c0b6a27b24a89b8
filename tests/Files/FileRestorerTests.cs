using System.IO.Compression;
using Apnp.Imaging;

namespace Apnp.Tests.Files;

/// <summary>The library that restores files, as a program other than the command calls it.</summary>
public sealed class FileRestorerTests : InFolder, IDisposable
{
    private static readonly RestoreSettings Settings = new() { Psf = Psf.Gaussian(1.2) };

    private readonly Engine engine = new(new() { Device = Device.Cpu, Threads = 1 });

    public void Dispose() => engine.Dispose();

    [Test]
    public void StreamsThatCannotSeekGiveWhatFilesGive([Values] PictureFormat format)
    {
        var name = $"out.{format}";
        SaveBlurred("in.tif", 24, 16);
        using var restorer = new FileRestorer(engine, Settings);
        var outcome = restorer.RestoreFile("in.tif", name);
        Assert.That((outcome.Width, outcome.Height, outcome.White), Is.EqualTo((24, 16, 255f)));

        using (var packing = new GZipStream(File.Create("in.gz"), CompressionMode.Compress))
        {
            packing.Write(File.ReadAllBytes("in.tif"));
        }

        using (var input = new GZipStream(File.OpenRead("in.gz"), CompressionMode.Decompress))
        using (var output = new GZipStream(File.Create("out.gz"), CompressionMode.Compress))
        {
            restorer.RestoreStream(input, output, format);
        }

        using var written = new GZipStream(File.OpenRead("out.gz"), CompressionMode.Decompress);
        Assert.That(((MemoryStream)InputFile.Seekable(written)).ToArray(), Is.EqualTo(File.ReadAllBytes(name)));
    }

    [Test]
    public void ProgressRisesToOneOverAllThePages()
    {
        Save(SaveBlurred("tall.png", 16, 48) with { Height = 16 }, "in.tif");
        List<double> shares = [];
        using var restorer = new FileRestorer(engine, Settings);
        Assert.That(restorer.RestoreFile("in.tif", "out.tif", new Listener(shares.Add)).Pages, Is.EqualTo(3));
        Assert.That(shares, Is.Ordered.And.Some.LessThan(0.34));
        Assert.That(shares[^1], Is.EqualTo(1).Within(1e-9));
    }

    [Test]
    public void CancellingLeavesTheOldOutputAndAUsableRestorer()
    {
        SaveBlurred("in.png", 16, 16);
        File.WriteAllText("out.png", "old");
        using var restorer = new FileRestorer(engine, Settings);
        using var cancellation = new CancellationTokenSource();
        var cancelAtOnce = new Listener(_ => cancellation.Cancel());
        Assert.Catch<OperationCanceledException>(() =>
            restorer.RestoreFile("in.png", "out.png", cancelAtOnce, cancellation.Token)
        );
        Assert.That(File.ReadAllText("out.png"), Is.EqualTo("old"));

        restorer.RestoreFile("in.png", "out.png");
        Assert.That(Load("out.png").Width, Is.EqualTo(16));
    }

    [Test]
    public void MistakesAreRefused()
    {
        SaveBlurred("in.png", 16, 16);
        var restorer = new FileRestorer(engine, Settings);
        Assert.Throws<InvalidOptionException>(() => restorer.RestoreFile("in.png", "./in.png"));
        Assert.Throws<InvalidPictureException>(() =>
            restorer.RestoreStream(Stream.Null, Stream.Null, PictureFormat.Png)
        );
        Assert.Throws<InvalidOptionException>(() => _ = new FileRestorer(engine, Settings with { Noise = float.NaN }));
        restorer.Dispose();
        Assert.Throws<ObjectDisposedException>(() => restorer.RestoreFile("in.png", "out.png"));
    }

    private sealed class Listener(Action<double> listen) : IProgress<double>
    {
        public void Report(double value) => listen(value);
    }
}
