using System.Buffers.Binary;
using System.IO.Hashing;
using Apnp.Imaging;

namespace Apnp.Tests.Command;

public class RestoreTests : InFolder
{
    [Test]
    public void TheSampleComesOutSharp()
    {
        Array.ForEach(["blurred.png", "psf.txt"], name => File.Copy(Scenes.Sample(name), name));
        var json = Succeeds("restore blurred.png -o restored.png --psf psf.txt --device cpu --json").Json;
        var sharp = 1 / 255.0 * Load(Scenes.Sample("sharp.png"));
        Assert.That(
            Scenes.Psnr(1 / 255.0 * Load("restored.png"), sharp),
            Is.GreaterThan(Scenes.Psnr(1 / 255.0 * Load("blurred.png"), sharp) + 8)
        );
        Assert.That(
            (json.GetProperty("method").GetString(), json.GetProperty("device").GetString()),
            Is.EqualTo(("apnp-fast", "cpu"))
        );
        Assert.That(json.GetProperty("noise").GetDouble(), Is.EqualTo(2).Within(0.3));
        Assert.That(json.GetProperty("seconds").GetDouble(), Is.Positive);
    }

    [Test]
    public void AnExplicitNoiseIsUsedAsGivenAndAHandoverIsSaid()
    {
        SaveBlurred("in.jpg", 16, 16);
        var ran = Succeeds("restore in.jpg -o out.png --psf disk:2 --noise 30.5 --json");
        Assert.That(
            (ran.Json.GetProperty("noise").GetDouble(), ran.Json.GetProperty("method").GetString()),
            Is.EqualTo((30.5, "apnp-hqs"))
        );
        Assert.That(ran.Errors, Does.Contain("hands over to apnp-hqs"));
    }

    [TestCase("missing.png -o out.png --psf disk:2", "missing.png: no such file")]
    [TestCase("empty.png -o out.png --psf disk:2", "empty")]
    [TestCase("psf.txt -o out.png --psf disk:2", "not a PNG")]
    [TestCase("in.png --psf disk:2", "--output")]
    [TestCase("in.png -o out.png --psf", "--psf")]
    [TestCase("in.png -o out.png --psf missing.txt", "missing.txt: no such file")]
    [TestCase("in.png -o out.png --psf psf.txt", "ragged")]
    [TestCase("in.png -o out.png --psf gaussian:1e9", "sigma")]
    [TestCase("in.png -o out.png --psf box:3", "box:3")]
    [TestCase("in.png -o out.png --psf disk:2 --sharpen", "--sharpen")]
    [TestCase("in.png -o out.png --psf disk:2 --scale 1000", "scale")]
    [TestCase("in.png -o out.png --psf disk:2 --scale 1.5", "--scale")]
    [TestCase("in.png -o out.png --psf disk:2 --noise -1", "--noise")]
    [TestCase("in.png -o out.png --psf disk:2 --noise NaN", "--noise")]
    [TestCase("in.png -o out.png --psf disk:2 --noise 1 --noise 2", "--noise")]
    [TestCase("in.png -o out.png --psf disk:2 --iterations 1000000", "iterations")]
    [TestCase("in.png -o out.png --psf disk:2 --lambda 0", "lambda")]
    [TestCase("in.png -o out.png --psf disk:2 --threads 0", "threads")]
    [TestCase("in.png -o out.png --psf disk:2 --method wiener", "apnp-hqs")]
    [TestCase("in.png -o out.png --psf disk:2 --model psf.txt", "ONNX")]
    [TestCase("in.png -o out.png --psf disk:2 --model missing.onnx", "missing.onnx")]
    [TestCase("in.png -o ./in.png --psf disk:2", "overwrite")]
    [TestCase("in.png -o nan.tif --psf nan.tif", "overwrite")]
    [TestCase("in.png -o nowhere/out.png --psf disk:2", "folder does not exist")]
    [TestCase("in.png -o out.gif --psf disk:2", ".png")]
    [TestCase("in.png -o . --psf disk:2", "folder")]
    public void AMistakeIsRefused(string arguments, string cause)
    {
        SaveBlurred("in.png", 16, 16);
        Save(new Picture(4, 2, 1, new[] { 0, 0, 0, 0, 0, 0, 0, float.NaN }), "nan.tif");
        File.WriteAllText("empty.png", "");
        File.WriteAllText("psf.txt", "1 2\n3\n");
        IsRefused("restore " + arguments, cause);
    }

    [Test]
    public void ATruncatedPictureIsRefused(
        [Values("png", "jpg", "tif", "webp", "fits", "bmp", "pgm")] string extension,
        [Values(0.1, 0.6, 0.8)] double share
    )
    {
        SaveBlurred($"in.{extension}", 96, 96);
        var bytes = File.ReadAllBytes($"in.{extension}");
        File.WriteAllBytes($"in.{extension}", bytes[..(int)(share * bytes.Length)]);
        IsRefused($"restore in.{extension} -o out.png --psf disk:2", "damaged");
    }

    [Test]
    public void AHeaderThatClaimsAHugePictureIsRefused()
    {
        SaveBlurred("in.png");
        var bytes = File.ReadAllBytes("in.png");
        BinaryPrimitives.WriteInt64BigEndian(bytes.AsSpan(16), 200_000L << 32 | 200_000);
        BinaryPrimitives.WriteUInt32BigEndian(bytes.AsSpan(29), Crc32.HashToUInt32(bytes.AsSpan(12..29)));
        File.WriteAllBytes("in.png", bytes);
        IsRefused("restore in.png -o out.png --psf disk:2", "200000 × 200000");
    }

    [Test]
    public void AWrongModelIsRefusedByItsFault()
    {
        void Refuses(string model, string cause, string flags = "") =>
            IsRefused($"restore in.png -o out.png --psf disk:2 --model {model}{flags}", cause);

        SaveBlurred("in.png", 16, 16);
        Refuses(TinyModels.Write("rgb.onnx", 3), "takes 4 channels");
        Refuses(TinyModels.Write("image.onnx", 1), "wrong channels for apnp-hqs", " --method apnp-hqs");
        Refuses(TinyModels.Write("half.onnx", 2, TinyModels.ToHalfPrecision), "float16");
        Refuses(
            TinyModels.Write("fixed.onnx", 2, model =>
                model.Graph.Input[0].Type.TensorType.Shape.Dim[2].DimValue = 256
            ),
            "any height and width"
        );
        Refuses(
            TinyModels.Write("nan.onnx", 2, model => model.Graph.Initializer[0].FloatData[0] = float.NaN),
            "not finite"
        );
        Refuses(TinyModels.Write("newer.onnx", 2, TinyModels.WithMetadata("apnp.format", "2")), "apnp.format");
        Refuses(TinyModels.Write("garbled.onnx", 2, TinyModels.WithMetadata("apnp.constants", "{")), "metadata");
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void AnOutputThatIsTheInputThroughALinkIsRefused()
    {
        SaveBlurred("real/in.png");
        Directory.CreateSymbolicLink("alias", "real");
        IsRefused("restore real/in.png -o alias/in.png --psf disk:2", "overwrite");
    }

    [Test]
    public void AWriteThatFailsLeavesTheOldFileAndNothingElse()
    {
        File.WriteAllText("out.png", "old");
        Assert.Throws<IOException>(() => OutputFile.Write("out.png", stream =>
            {
                stream.Write(new byte[100_000]);
                throw new IOException("disk full");
            }));
        Assert.That(Directory.GetFiles(".").Select(File.ReadAllText), Is.EqualTo(new[] { "old" }));
    }

    [Test]
    public void DegradeIsTheSeededForwardModel()
    {
        var sharp = Scenes.Sharp(61, 40);
        var psf = Reference.AsymmetricPsf(4, 3, 1);
        Save(new Picture(61, 40, 1, sharp.Floats()), "sharp.tif");
        Save(new Picture(4, 3, 1, psf.Floats()), "psf.tif");
        Grid Degrade(string flags)
        {
            Succeeds($"degrade sharp.tif -o y.tif --psf psf.tif --scale 2 --boundary periodic {flags}");
            return Load("y.tif");
        }

        var clean = Degrade("--noise 0");
        Assert.That(clean.Distance(Reference.A(sharp.Crop(0, 0, 60, 40), psf, 2)), Is.LessThan(2e-6));
        Assert.That(Scenes.Psnr(Degrade("--noise 25.5"), clean), Is.EqualTo(20).Within(0.7));
        Assert.That(Degrade("--noise 5 --seed 3").Distance(Degrade("--noise 5 --seed 3")), Is.Zero);
        Assert.That(Degrade("--noise 5 --seed 3").Distance(Degrade("--noise 5 --seed 4")), Is.Positive);
    }

    [Test]
    public void HelpHasExamples(
        [Values("restore", "batch", "stream", "degrade", "psf", "evaluate", "bench", "doctor")] string command
    ) => Assert.That(Succeeds($"{command} --help").Output, Does.Contain($"Examples:\n  apnp {command}"));

    [Test]
    public void BenchSplitsItsTime()
    {
        var json = Succeeds("bench --size 40x24 --batch 2 --frames 3 --json").Json;
        double Value(string name) => json.GetProperty(name).GetDouble();
        Assert.That(new[] { Value("calls"), Value("batch") }, Is.EqualTo(new[] { 3, 2 }));
        Assert.That(new[] { Value("denoiser_share"), Value("fft_share"), Value("rest_share") }, Is.All.InRange(0, 1));
        Assert.That(Value("p99_ms"), Is.GreaterThanOrEqualTo(Value("p50_ms")).And.Positive);
    }

    [Test]
    public void StreamedFramesEqualRestoredFiles()
    {
        var frame = (byte[])SaveBlurred("in.png").Samples;
        Succeeds("restore in.png -o out.png --scale 2");
        var expected = (byte[])PictureReader.Read("out.png").Samples;
        using var whole = new MemoryStream();
        using var cut = new MemoryStream();
        Assert.That(Apnp("stream --size 48x40 --scale 2", new MemoryStream([.. frame, .. frame]), whole).Exit, Is.Zero);
        Assert.That(whole.ToArray(), Is.EqualTo(expected.Concat(expected)));

        var ran = Apnp("stream --size 48x40 --scale 2", new MemoryStream([.. frame, 1, 2, 3]), cut);
        Assert.That((ran.Exit, cut.ToArray()), Is.EqualTo((2, expected)));
        Assert.That(ran.Errors, Does.Contain("3 bytes into frame 2"));
    }
}
