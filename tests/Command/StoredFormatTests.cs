using Apnp.Cli.Evaluation;

namespace Apnp.Tests.Command;

/// <summary>Records as format 1 wrote them. Users have these on disk, so a later release must still read them.</summary>
public class StoredFormatTests : InFolder
{
    [Test]
    public void ABatchRecordStillVouchesForItsOutput()
    {
        Directory.CreateDirectory("in");
        Directory.CreateDirectory("out/.apnp");
        File.WriteAllText("psf.txt", "1 2 1");
        File.WriteAllText("in/a.png", "input");
        File.WriteAllText("out/a.png", "output");
        File.WriteAllText("out/.apnp/a.png.json", """
            {"format":1,"settings":"242975b4975adcf022c44520f55ed647","input":"c96c6d5be8d08a12e7b5cdc1b207fa6b","output":"e0ee8bb50685e05fa0f47ed04203ae95"}
            """);
        Assert.That(BatchTests.Lines(Succeeds("batch in -o out --psf psf.txt --noise 2"), "status"), Is.EqualTo(new[] { "skipped" }));
    }

    [Test]
    public void AnEvaluationRecordStillOpens()
    {
        File.WriteAllText("records.jsonl", """
            {"format":1,"key":"k","picture":"a.png","psf":"disk:2","method":"apnp-fast","ran_as":"apnp-hqs","scale":2,"noise":7.65,"psnr":25.5,"ssim":0.75,"seconds":0.25}
            """);
        using var log = new ScoreLog("records.jsonl");
        Assert.That(log.Find("k"), Is.EqualTo(new Score(1, "k", "a.png", "disk:2", "apnp-fast", "apnp-hqs", 2, 7.65f, 25.5, 0.75, 0.25)));
    }
}
