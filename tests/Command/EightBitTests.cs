namespace Apnp.Tests.Command;

public class EightBitTests : InFolder
{
    [Test]
    public void TheReportSaysWhetherEightBitsTookEffect()
    {
        var isAvailable = Scenes.Cpu.Models.RunsEightBit;
        SaveBlurred("in.png");
        (bool Said, bool Noted) Restore(string flags)
        {
            var ran = Succeeds($"restore in.png -o out.png --psf gaussian:1.2 --device cpu --json {flags}");
            return (ran.Json.GetProperty("int8").GetBoolean(), ran.Errors.Contains("--int8 had no effect"));
        }

        Assert.That(Restore("--noise 2"), Is.EqualTo((false, false)));
        Assert.That(Restore("--noise 2 --int8"), Is.EqualTo((isAvailable, !isAvailable)));
        Assert.That(Restore("--int8 --iterations 2"), Is.EqualTo((false, true)), "after a handover");
        Assert.That(Restore("--int8 --method apnp-live"), Is.EqualTo((false, true)), "with no 8-bit model");

        var bench = Succeeds("bench --size 24x24 --frames 1 --device cpu --int8 --json").Json;
        Assert.That(bench.GetProperty("int8").GetBoolean(), Is.EqualTo(isAvailable));
    }

    [Test]
    public void ItIsOnWhereLinuxListsTheInstructions()
    {
        if (!OperatingSystem.IsLinux())
        {
            Assert.Ignore("only Linux lists the processor's instructions in a file");
        }

        var listed = File.ReadAllText("/proc/cpuinfo").Split([' ', '\n']);
        var hasDotProducts = listed.Intersect(["avx_vnni", "avx512_vnni", "asimddp"]).Any();
        Assert.That(Scenes.Cpu.Models.RunsEightBit, Is.EqualTo(hasDotProducts));
    }
}
