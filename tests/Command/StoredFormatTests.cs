using Apnp.Cli.Batch;
using Apnp.Cli.Evaluation;

namespace Apnp.Tests.Command;

/// <summary>
/// Records as format 1 wrote them. Users have these on disk, so a later release must still read them.
/// </summary>
public class StoredFormatTests : InFolder
{
    [Test]
    public void ABatchRecordStillOpens()
    {
        File.WriteAllText("a.png.json", """{"format":1,"settings":"s","input":"i","output":"o"}""");
        Assert.That(DoneRecord.Read("a.png.json"), Is.EqualTo(new DoneRecord(1, "s", "i", "o", Engine: null)));
    }

    [Test]
    public void AnOutputOfAnotherOrAnUnknownEngineIsMadeAgain([Values("another", null)] string? engine)
    {
        const string Batch = "batch in -o out --psf disk:1";
        const string Record = "out/.apnp/a.png.json";
        SaveBlurred("in/a.png", 16, 16);
        Succeeds(Batch);
        (DoneRecord.Read(Record)! with { Engine = engine }).Write(Record);

        var ran = Succeeds(Batch);
        Assert.That(ran.Lines("status"), Is.EqualTo(new[] { "restored" }));
        Assert.That(ran.Errors, Does.Contain("another version of apnp had made 1"));
        Assert.That(Succeeds(Batch).Lines("status"), Is.EqualTo(new[] { "skipped" }));
    }

    [Test]
    public void AnEvaluationRecordStillOpens()
    {
        File.WriteAllText(
            "records.jsonl",
            """
            {"format":1,"key":"k","picture":"a.png","psf":"disk:2","method":"apnp-fast","ran_as":"apnp-hqs","scale":2,"noise":7.65,"psnr":25.5,"ssim":0.75,"seconds":0.25}
            """
        );
        using var log = new ScoreLog("records.jsonl");
        Assert.That(
            log.Find("k"),
            Is.EqualTo(new Score(1, "k", "a.png", "disk:2", "apnp-fast", "apnp-hqs", 2, 7.65f, 25.5, 0.75, 0.25))
        );
    }

    [Test]
    public void AnEvaluationKeepsTheScoresOfAnOlderEngineAndDoesNotMixThemIn()
    {
        string[] stored =
        [
            """{"format":1,"key":"c2f4761ce28d24d5ea60bb5e2968fe71","picture":"sharp.png","psf":"psf.txt","method":"tv","ran_as":"tv","scale":1,"noise":2,"psnr":35.458116528861595,"ssim":0.93773876140617,"seconds":0.103189}""",
            """{"format":1,"key":"ffd29e5379960a0ad92b8ba352d4c21a","picture":"sharp.png","psf":"psf.txt","method":"apnp-fast","ran_as":"apnp-fast","scale":1,"noise":2,"psnr":36.158446993313966,"ssim":0.9546869273406401,"seconds":0.5188874}""",
        ];
        Directory.CreateDirectory("in");
        Directory.CreateDirectory("scores");
        File.Copy(Scenes.Sample("sharp.png"), "in/sharp.png");
        File.WriteAllText("psf.txt", "1 2 1");
        File.WriteAllLines("scores/records.jsonl", stored);
        Succeeds("evaluate in -o scores --psf psf.txt --method tv apnp-fast --scale 1 --noise 2 --device cpu");
        var records = File.ReadAllLines("scores/records.jsonl");
        Assert.That(records[..2], Is.EqualTo(stored));
        Assert.That(records, Has.Length.EqualTo(4));
    }
}
