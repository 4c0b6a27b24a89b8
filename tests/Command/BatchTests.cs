using Apnp.Cli.Batch;

namespace Apnp.Tests.Command;

public class BatchTests : InFolder
{
    private const string Batch = "batch in -o out --psf gaussian:1.2";
    private static readonly string[] Names =
    [
        "a.jpg",
        "a.png",
        "deep/er/a.png",
        OperatingSystem.IsWindows() ? "deep/ü [1].TIF" : "deep/ü \"[1]\".TIF",
        "z.webp",
    ];

    [SetUp]
    public void MakeTree()
    {
        foreach (var (index, name) in Names.Index())
        {
            SaveBlurred($"in/{name}", 16 + 8 * (index % 2), 16);
        }

        File.WriteAllText("in/notes.txt", "not a picture");
        File.WriteAllText("in/._a.png", "a resource fork");
    }

    [Test]
    public void ATreeBecomesTheSameTreeAsRestoreWouldMakeIt()
    {
        Assert.That(Succeeds(Batch).Lines("output"), Is.EqualTo(Names.Select(name => Path.Join("out", name))));
        Succeeds("restore in/deep/er/a.png -o alone.png --psf gaussian:1.2");
        Assert.That(File.ReadAllBytes("out/deep/er/a.png"), Is.EqualTo(File.ReadAllBytes("alone.png")));
    }

    [Test]
    public void OnlyWhatIsNotDoneIsDoneAgain()
    {
        Succeeds(Batch);
        File.WriteAllText("out/a.jpg", "damaged");
        File.WriteAllText("out/.apnp/a.png.json", "{\"form");
        SaveBlurred("in/z.webp", 20, 20);
        Assert.That(
            Succeeds(Batch).Lines("status"),
            Is.EqualTo(new[] { "restored", "restored", "skipped", "skipped", "restored" })
        );
        Assert.That(Succeeds(Batch + " --threads 1").Lines("status"), Is.All.EqualTo("skipped"));
    }

    [Test]
    public void OtherSettingsAreNotMistakenForDone(
        [Values(
            "--noise 3",
            "--method tv",
            "--scale 2",
            "--boundary periodic",
            "--linear",
            "--white 200",
            "--iterations 2"
        )]
            string flags
    )
    {
        Succeeds(Batch + " --shard 0/5");
        Assert.That(Succeeds($"{Batch} --shard 0/5 {flags}").Lines("status"), Is.EqualTo(new[] { "restored" }));
    }

    [Test]
    public void APsfThatChangedUnderItsNameIsAnotherSetting()
    {
        foreach (var weights in new[] { "1 2 1", "1 3 1" })
        {
            File.WriteAllText("psf.txt", weights);
            Assert.That(
                Succeeds("batch in -o out --psf psf.txt --shard 0/5").Lines("status"),
                Is.EqualTo(new[] { "restored" })
            );
        }
    }

    [Test]
    public void FilesThatAreLeftOutAreCountedAndEachKindIsNamed()
    {
        for (var index = 0; index < 6; index++)
        {
            File.WriteAllText($"in/{index}.xmp", "a sidecar");
        }

        File.WriteAllText("in/phone.heic", "a photograph");
        var errors = Succeeds(Batch + " --shard 0/5").Errors;
        Assert.That(errors, Does.Contain("8 files were left out").And.Contain("0.xmp, notes.txt, phone.heic"));
    }

    [Test]
    public void EveryFormatIsRestoredAndStacksAreSpokenOfOnce()
    {
        string[] flat = ["a.bmp", "b.pgm", "c.mpo"];
        string[] stacks = ["d.fits", "e.tif"];
        Array.ForEach(flat, name => SaveBlurred($"more/{name}", 16, 16));
        Array.ForEach(stacks, name => Save(SaveBlurred("tall.png", 16, 32) with { Height = 16 }, $"more/{name}"));
        var ran = Succeeds("batch more -o out --psf disk:1");
        Assert.That(ran.Lines("output").Select(Path.GetFileName), Is.EqualTo(flat.Concat(stacks)));
        Assert.That(ran.Errors.Split('\n'), Has.One.Contains("plane by plane"));
    }

    [Test]
    public void ABitmapIsRestoredAsOne()
    {
        Directory.CreateDirectory("bits");
        File.WriteAllText("bits/a.pbm", "P1 9 1 111100001");
        Succeeds("batch bits -o out --psf disk:1 --method tv");
        Assert.That(File.ReadAllBytes("out/a.pbm"), Is.EqualTo((byte[])[.. "P4\n9 1\n"u8, 0xF0, 0x80]));
        IsRefused("psf disk:1 -o psf.pbm", "a PSF is saved as");
    }

    [Test]
    public void OneBadFileDoesNotStopTheRest()
    {
        File.WriteAllText("in/a.png", "not a picture");
        var ran = Apnp(Batch);
        Assert.That(ran.Exit, Is.EqualTo(1));
        Assert.That(
            ran.Lines("status"),
            Is.EqualTo(new[] { "restored", "failed", "restored", "restored", "restored" })
        );
        Assert.That(ran.Errors, Does.Contain("a.png: it is not a PNG"));
        Assert.That("out/a.png", Does.Not.Exist);
    }

    [Test]
    public void ShardsTogetherMakeTheFilesOfOneRun()
    {
        static IEnumerable<string> Contents(string folder) =>
            Directory
                .GetFiles(folder, "*", SearchOption.AllDirectories)
                .Select(path => $"{Path.GetRelativePath(folder, path)} {Cli.Fingerprint.OfFile(path)}");

        Succeeds(Batch);
        var inputs = Enumerable
            .Range(0, 3)
            .SelectMany(index => Succeeds($"batch in -o parts --psf gaussian:1.2 --shard {index}/3").Lines("input"))
            .ToList();
        Assert.That(inputs, Is.Unique.And.Count.EqualTo(5));
        Assert.That(Contents("parts"), Is.EquivalentTo(Contents("out")));
    }

    [Test]
    public void RunsThatOverlapAllSucceedAndAResumeRedoesTheOthersResults()
    {
        static string Run(string folder, int radius) =>
            $"batch many -o {folder} --psf disk:{radius} --method tv --iterations 1 --threads 1 --device cpu";

        for (var index = 0; index < 20; index++)
        {
            SaveBlurred($"many/{index}.png", 8, 8);
        }

        Succeeds(Run("alone", 1));
        var other = Task.Run(() => Apnp(Run("out", 2)));
        Assert.That(new[] { Apnp(Run("out", 1)).Exit, other.Result.Exit }, Is.All.Zero);
        Succeeds(Run("out", 1));
        var results = Directory.GetFiles("out").Select(File.ReadAllBytes);
        Assert.That(results, Is.All.EqualTo(File.ReadAllBytes("alone/0.png")));
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void TheLongestNameIsRestoredAndRecorded()
    {
        SaveBlurred($"long/{new string('L', 251)}.png", 8, 8);
        Assert.That(Succeeds("batch long -o out --psf disk:1").Lines("status"), Is.EqualTo(new[] { "restored" }));
        Assert.That(Succeeds("batch long -o out --psf disk:1").Lines("status"), Is.EqualTo(new[] { "skipped" }));
    }

    /// <summary>Only a shell can make such names, and remove them.</summary>
    [Test]
    [Platform("Linux")]
    public void ANameThatIsNotUtf8IsToldAsTheCause()
    {
        SaveBlurred("odd/true \uFFFD.png", 8, 8);
        File.WriteAllText(
            "make.sh",
            "e=$(printf '\\351'); mkdir odd/d$e; cp in/a.png odd/d$e; cp in/a.png odd/caf$e.png"
        );
        Spawn("sh", "make.sh");
        var ran = Apnp("batch odd -o out --psf disk:1");
        Spawn("rm", "-r odd");
        Assert.That(ran.Lines("status"), Is.EqualTo(new[] { "failed", "failed", "restored" }));
        Assert.That(ran.Errors.Split('\n'), Has.Exactly(2).Contains("not in UTF-8"));
        IsRefused("restore in/a.png -o caf\uFFFD.png --psf disk:1", "not in UTF-8");
    }

    [Test]
    public void AnOutputFolderInsideTheInputIsNotReadAgain()
    {
        Succeeds("batch in -o in/out --psf disk:1");
        Assert.That(
            Succeeds("batch in -o in/out --psf disk:1").Lines("status"),
            Is.EqualTo(Enumerable.Repeat("skipped", 5))
        );
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void NoOutputReplacesAnInputOrAnotherOutput()
    {
        Directory.CreateDirectory("out/deep");
        Directory.CreateSymbolicLink("out/deep/er", "..");
        File.CreateSymbolicLink("out/z.webp", "../in/z.webp");
        Directory.CreateSymbolicLink("in/deep/loop", "..");
        var before = File.ReadAllBytes("in/z.webp");
        Assert.That(
            Apnp(Batch).Lines("status"),
            Is.EqualTo(new[] { "restored", "restored", "failed", "restored", "failed" })
        );
        Assert.That(File.ReadAllBytes("in/z.webp"), Is.EqualTo(before));
    }

    [TestCase("batch in -o in --psf disk:1", "input folder")]
    [TestCase("batch nowhere -o out --psf disk:1", "no such folder")]
    [TestCase("batch in -o in/a.png --psf disk:1", "cannot be written")]
    [TestCase("batch in -o out --psf disk:1 --shard 4/4", "--shard")]
    [TestCase("batch in -o out --psf disk:1 --model in/notes.txt", "ONNX")]
    public void AMistakeIsRefusedBeforeAnyWork(string arguments, string cause) => IsRefused(arguments, cause);

    [TestCase("ID=2 MIN=0 MAX=3 STEP=1 COUNT=4", 2, 4)]
    [TestCase("ID=1 MIN=1 MAX=4 STEP=1 COUNT=4", 0, 4)]
    [TestCase("ID=30 MIN=10 MAX=30 STEP=10 COUNT=3", 2, 3)]
    [TestCase("", 0, 1)]
    public void TheShardComesFromSlurm(string variables, int index, int count) =>
        Assert.That(FromSlurm(variables), Is.EqualTo(new Shard(index, count)));

    [Test]
    public void AnUnevenSlurmArrayIsRefused() =>
        Assert.Throws<InvalidOptionException>(() => FromSlurm("ID=1 MIN=1 MAX=7 STEP=1 COUNT=3"));

    private static Shard FromSlurm(string variables)
    {
        var environment = variables
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(entry => entry.Split('='))
            .ToDictionary(entry => "SLURM_ARRAY_TASK_" + entry[0], entry => entry[1]);
        return Shard.FromSlurm(environment.GetValueOrDefault);
    }
}
