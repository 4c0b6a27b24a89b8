using System.Text.Json;
using Apnp.Cli.Evaluation;
using Apnp.Imaging;

namespace Apnp.Tests.Command;

public class EvaluateTests : InFolder
{
    private const string Evaluate =
        "evaluate sharp -o scores --psf gaussian:1.2 disk:2 --method apnp-fast,tv --scale 1 2 --noise 2 --json";

    [SetUp]
    public void MakePictures()
    {
        Save(Scenes.AsBytes(Scenes.Sharp(41, 36)), "sharp/=sum(1,2).png");
        Save(Scenes.AsBytes(Scenes.Sharp(36, 41, 220)), "sharp/b.png");
    }

    [TestCase(-0.001, "+0.00")]
    [TestCase(-0.016, "-0.02")]
    [TestCase(0.25, "+0.25")]
    public void ADifferenceHasOneSign(double difference, string expected) =>
        Assert.That(Tables.Signed(difference), Is.EqualTo(expected));

    /// <summary>
    /// The values are scikit-image 0.19's, with gaussian_weights, sigma 1.5, no sample covariance and a range of 255.
    /// </summary>
    [Test]
    public void PsnrAndSsimAreScikitImages()
    {
        var a = new Grey(new Grid(37, 29, (i, j) => (7 * i * i + 13 * j + i * j) % 256).Floats(), 37);
        var b = new Grey(
            new Grid(37, 29, (i, j) => Math.Floor(0.8 * a.Values[37 * i + j]) + (5 * i + j * j) % 41).Floats(),
            37
        );
        Assert.That(
            new[] { Metrics.Psnr(a, b), Metrics.Ssim(a, b) },
            Is.EqualTo(new[] { 21.892474693860244, 0.9522184159361367 }).Within(1e-9)
        );
    }

    [Test]
    public void ItWritesTablesAndFigures()
    {
        var cells = Succeeds(Evaluate + " --all-pairs").Json.GetProperty("cells").EnumerateArray().ToList();
        Assert.That(cells.Select(cell => cell.GetProperty("count").GetInt32()), Is.EqualTo(new[] { 4, 4, 4, 4 }));
        Assert.That(cells.Select(cell => cell.GetProperty("paper").ValueKind), Is.All.EqualTo(JsonValueKind.Null));
        Assert.That(cells[0].GetProperty("psnr").GetDouble(), Is.GreaterThan(cells[2].GetProperty("psnr").GetDouble()));
        Assert.That(File.ReadAllLines("scores/results.csv"), Has.Length.EqualTo(5));
        Assert.That(
            File.ReadAllLines("scores/pictures.csv")[1],
            Does.StartWith("\"'=sum(1,2).png\",gaussian:1.2,apnp-fast")
        );
        Assert.That(File.ReadAllText("scores/plot.svg"), Does.Contain("<svg").And.Contain(">tv<"));
        Assert.That(PictureReader.Read("scores/crops.png").Width, Is.EqualTo(4 * 224 + 3 * 6));
    }

    [Test]
    public void ItResumesAfterALineThatWasCutShort()
    {
        IEnumerable<double> Psnrs(string arguments) =>
            Succeeds(arguments)
                .Json.GetProperty("cells")
                .EnumerateArray()
                .Select(cell => cell.GetProperty("psnr").GetDouble());

        var expected = Psnrs(Evaluate);
        var lines = File.ReadAllLines("scores/records.jsonl");
        File.WriteAllText("scores/records.jsonl", string.Join('\n', lines[..4])[..^20]);
        Assert.That(Psnrs(Evaluate), Is.EqualTo(expected));
        Assert.That(File.ReadAllLines("scores/records.jsonl"), Has.Length.EqualTo(lines.Length + 1));
        Assert.That(Psnrs(Evaluate + " --seed 1"), Is.Not.EqualTo(expected));
    }

    [Test]
    public void ThePapersFiguresStandOnlyBesideItsOwnExperiment()
    {
        var sizes = Enumerable.Repeat((481, 321), 68).ToList();
        var kernels = Paper.Kernels.Select(Psf.Parse).ToList();
        Assert.That(Paper.IsItsExperiment(sizes, kernels));
        Assert.That(Paper.IsItsExperiment(sizes[1..], kernels), Is.False);
        Assert.That(Paper.IsItsExperiment(sizes, [Psf.Gaussian(0.8), .. kernels[1..]]), Is.False);
        Assert.That(Paper.Figures(new(Method.ApnpFast, 1, 7.65f)), Is.EqualTo(new Quoted("dpir", 27.06, 0.7447)));
        Assert.That(Paper.Figures(new(Method.ApnpHqs, 4, 0)), Is.Null);
    }
}
