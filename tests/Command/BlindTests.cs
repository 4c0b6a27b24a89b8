using Apnp.Imaging;

namespace Apnp.Tests.Command;

/// <summary>The commands with no PSF given.</summary>
public sealed class BlindTests : InFolder
{
    private const int Side = 128;

    private static Picture Moving => Scenes.AsBytes(Scenes.Blurred(Side, Side, Psf.Motion(9, 30), 1));

    private static Picture Sharp => Scenes.AsBytes(Scenes.Sharp(Side, Side));

    [Test]
    public void RestoreFindsThePsfAndSavesIt()
    {
        Save(Moving, "in.png");
        var json = Succeeds("restore in.png -o out.png --save-psf psf.txt --json").Json;
        var estimate = json.GetProperty("estimate");
        var spec = estimate.GetProperty("spec").GetString()!;

        Assert.That(json.GetProperty("unchanged").GetBoolean(), Is.False);
        Assert.That(estimate.GetProperty("verdict").GetString(), Is.EqualTo("found"));
        Assert.That(estimate.GetProperty("confidence").GetDouble(), Is.InRange(0.5, 1));
        Assert.That(
            PsfFile.Read("psf.txt").Weights.ToArray(),
            Is.EqualTo(Psf.Parse(spec).Weights.ToArray()).Within(1e-6)
        );
        Assert.That(Psnr("out.png"), Is.GreaterThan(Psnr("in.png") + 4));
    }

    [TestCase("png")]
    [TestCase("jpg")]
    public void ASharpPictureComesThroughUnchanged(string extension)
    {
        Save(Sharp, $"in.{extension}");
        var ran = Succeeds($"restore in.{extension} -o out.{extension} --save-psf psf.txt");

        Assert.That(
            (ran.Output.Trim(), ran.Errors),
            Is.EqualTo(($"out.{extension}: unchanged: no blur was found in it", ""))
        );
        Assert.That(Load($"out.{extension}").Values, Is.EqualTo(Load($"in.{extension}").Values));
        Assert.That(PsfFile.Read("psf.txt").Weights.ToArray(), Is.EqualTo(new[] { 1f }));
    }

    [Test]
    public void ScaleAloneEstimatesNothingAndAutoDoes()
    {
        Save(Moving, "in.png");
        var plain = Succeeds("restore in.png -o plain.png --scale 2 --json").Json;
        var auto = Succeeds("restore in.png -o auto.png --scale 2 --psf auto --json").Json;
        var large = Load("auto.png");

        Assert.That(plain.GetProperty("estimate").ValueKind, Is.EqualTo(System.Text.Json.JsonValueKind.Null));
        Assert.That(auto.GetProperty("estimate").GetProperty("width").GetInt32(), Is.GreaterThan(14));
        var shrunk = new Grid(Side, Side, (i, j) => large[2 * i, 2 * j] / 255);
        Assert.That(Scenes.Psnr(shrunk, Scenes.Sharp(Side, Side)), Is.GreaterThan(Psnr("in.png") + 3));
    }

    [Test]
    public void ABatchJudgesEachPicture()
    {
        Save(Moving, "in/a.png");
        Save(Sharp, "in/b.png");
        var ran = Succeeds("batch in -o out");

        Assert.That(ran.Errors, Does.Contain("b.png: unchanged").And.Not.Contain("a.png: unchanged"));
        Assert.That(Psnr("out/a.png"), Is.GreaterThan(Psnr("in/a.png") + 4));
        Assert.That(Succeeds("batch in -o out").Lines("status"), Is.All.EqualTo("skipped"));
    }

    [Test]
    public void AStreamGoesByItsFirstFrame()
    {
        var moving = (byte[])Moving.Samples;
        var sharp = (byte[])Sharp.Samples;
        static byte[] Through(byte[] frames, string said)
        {
            using var output = new MemoryStream();
            var ran = Apnp($"stream --size {Side}x{Side} --psf auto", new MemoryStream(frames), output);
            Assert.That(ran.Errors, Does.Contain(said));
            return output.ToArray();
        }

        var restored = Through([.. moving, .. moving], "found motion:");
        Assert.That(restored[moving.Length..], Is.EqualTo(restored[..moving.Length]).And.Not.EqualTo(moving));
        Assert.That(Through([.. sharp, .. moving], "unchanged"), Is.EqualTo(sharp.Concat(moving)));
    }

    [Test]
    public void EvaluateScoresBlindRunsApartFromOthers()
    {
        Save(Sharp, "sharp/a.png");
        const string Command = "evaluate sharp -o scores --psf motion:9,30 --scale 1 --noise 1 --json";
        var told = Succeeds(Command).Json.GetProperty("cells")[0];
        var blind = Succeeds($"{Command} --blind").Json.GetProperty("cells")[0];

        Assert.That(blind.GetProperty("blind").GetBoolean(), Is.True);
        Assert.That(
            blind.GetProperty("psnr").GetDouble(),
            Is.GreaterThan(28).And.Not.EqualTo(told.GetProperty("psnr").GetDouble())
        );
        Assert.That(File.ReadAllLines("scores/records.jsonl"), Has.Length.EqualTo(2));
    }

    [TestCase("--refine-psf", "needs a PSF to start from")]
    [TestCase("--psf disk:2 --region 0,0,40,40", "are for an estimated PSF")]
    [TestCase("--region 1,2,3", "four whole numbers")]
    [TestCase("--region 100,100,40,40", "reaches outside the picture")]
    [TestCase("--psf-size 1", "the PSF's size must be from 3")]
    [TestCase("--save-psf out.png", "names the output itself")]
    [TestCase("--save-psf in.png", "would overwrite the input")]
    [TestCase("--save-psf psf.doc", "a PSF is saved as")]
    public void WrongFlagsAreRefused(string flags, string cause)
    {
        Save(Sharp, "in.png");
        IsRefused($"restore in.png -o out.png {flags}", cause);
    }

    private static double Psnr(string path)
    {
        var picture = Load(path);
        return Scenes.Psnr(new Grid(Side, Side, (i, j) => picture[i, j] / 255), Scenes.Sharp(Side, Side));
    }
}
