using System.Runtime.Versioning;
using Apnp.Imaging;

namespace Apnp.Tests.Files;

public class OutputFileTests : InFolder
{
    [Test]
    public void TwoWritersOfOneOutputDoNotMix()
    {
        OutputFile.Write("out.png", first =>
        {
            first.Write("the first, "u8);
            first.Flush();
            OutputFile.Check("out.png");
            OutputFile.WriteText("out.png", "the second, which is the longer");
            Assert.That(File.ReadAllText("out.png"), Is.EqualTo("the second, which is the longer"));
            first.Write("whole"u8);
        });
        Assert.That(Directory.GetFiles(".").Select(File.ReadAllText), Is.EqualTo(new[] { "the first, whole" }));
    }

    [Test]
    public void WhatAKilledRunLeftIsRemovedAndWhatARunIsWritingIsNot()
    {
        File.WriteAllText(".apnp-old.partial", "abandoned");
        File.SetLastWriteTimeUtc(".apnp-old.partial", DateTime.UtcNow.AddHours(-2));
        File.WriteAllText(".apnp-new.partial", "in use");
        OutputFile.WriteText("out.png", "result");
        Assert.That(Directory.GetFiles(".").Select(File.ReadAllText), Is.EquivalentTo(new[] { "in use", "result" }));
    }

    [TestCase("restore in/a.png -o pipe.png --psf disk:1")]
    [TestCase("restore pipe.png -o out.png --psf disk:1")]
    [TestCase("restore in/a.png -o out.png --psf pipe.png")]
    [TestCase("psf disk:1 -o pipe.png")]
    [Platform(Exclude = "Win")]
    public void APipeIsRefusedAndNotWaitedFor(string arguments)
    {
        SaveBlurred("in/a.png", 8, 8);
        Spawn("mkfifo", "pipe.png");
        IsRefused(arguments, "is a pipe");
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void ABatchDoesNotWaitForAPipeInThePlaceOfAnOutput()
    {
        SaveBlurred("in/a.png", 8, 8);
        Succeeds("batch in -o out --psf disk:1");
        File.Delete("out/a.png");
        Spawn("mkfifo", "out/a.png");
        Assert.That(Apnp("batch in -o out --psf disk:1").Lines("error").Single(), Does.Contain("is a pipe"));
    }

    [Test]
    [Platform(Exclude = "Win")]
    [UnsupportedOSPlatform("windows")]
    public void AReplacedFileKeepsItsPermissions([Values("600", "664")] string octal)
    {
        var mode = (UnixFileMode)Convert.ToInt32(octal, 8);
        File.WriteAllText("out.png", "old");
        File.SetUnixFileMode("out.png", mode);
        OutputFile.WriteText("out.png", "new");
        Assert.That((File.ReadAllText("out.png"), File.GetUnixFileMode("out.png")), Is.EqualTo(("new", mode)));
    }

    [Test]
    [Platform("Linux")]
    public void AReplacedFileKeepsItsOwnerAndGroup()
    {
        File.WriteAllText("out.png", "old");
        Spawn("chown", "123:456 out.png"); // only root may, and others keep their own
        var before = Spawn("stat", "-c %u:%g out.png").Output;
        OutputFile.WriteText("out.png", "new");
        Assert.That(Spawn("stat", "-c %u:%g out.png").Output, Is.EqualTo(before).And.Not.Empty);
    }
}
