using Apnp.Imaging;
using NetVips;

namespace Apnp.Tests.Files;

/// <summary>However a picture was saved, it gives the same result and comes back as it came.</summary>
public class PictureFileTests : InFolder
{
    private const string Blur = "--psf gaussian:1.2";

    [TestCase("png", 4095)]
    [TestCase("tif", 4095)]
    [TestCase("png", 65535)]
    [TestCase("tif", 1)]
    [TestCase("tif", 255)]
    [TestCase("fits", 4095)]
    [TestCase("fits", 1)]
    [TestCase("pgm", 4095)]
    public void EachRangeGivesTheSameResultInItsOwn(string extension, int white)
    {
        var bytes = (byte[])SaveBlurred("eight.png").Samples;
        Array samples =
            white > 255
                ? Array.ConvertAll(bytes, value => (ushort)Math.Round(value * white / 255.0))
                : Array.ConvertAll(bytes, value => value * white / 255f);
        Save(new Picture(48, 40, 1, samples), $"deep.{extension}");
        Succeeds($"restore eight.png -o a.png {Blur}");
        Assert.That(
            Succeeds($"restore deep.{extension} -o b.{extension} {Blur} --json").Json.GetProperty("white").GetSingle(),
            Is.EqualTo(white)
        );
        Assert.That(PictureReader.Read($"b.{extension}").Samples, Is.TypeOf(samples.GetType()));
        Assert.That((255.0 / white * Load($"b.{extension}")).Distance(Load("a.png")), Is.LessThan(1));
    }

    [Test]
    public void FloatsAreNotClippedAndWhiteCanBeSet([Values(1, 3)] int channels)
    {
        Save(
            new Picture(16, 16, channels, new Grid(16 * channels, 16, (i, _) => i < 8 ? -0.2 : 1.3).Floats()),
            "in.tif"
        );
        Assert.That(
            Succeeds($"restore in.tif -o out.tif {Blur} --noise 9 --white 2 --json")
                .Json.GetProperty("white")
                .GetSingle(),
            Is.EqualTo(2)
        );
        Assert.That(
            new[] { Load("out.tif")[0, 3], Load("out.tif")[15, 3] },
            Is.EqualTo(new[] { -0.2, 1.3 }).Within(0.15)
        );
    }

    [TestCase("Ünï 写真 [Q=1].PNG")]
    [TestCase("@a[0].webp")]
    [TestCase("%s 100%.TIFF")]
    public void AnyNameWorks(string name)
    {
        SaveBlurred("plain.png");
        SaveBlurred(name);
        Succeeds($"restore plain.png -o expected.png {Blur}");
        Succeeds($"restore {name.Replace(' ', '~')} -o out{name.Replace(' ', '~')} {Blur}");
        Assert.That(PictureReader.Read("out" + name).Plane(0, 0), Is.EqualTo(Load("expected.png").Floats()));
    }

    [Test]
    public void APaletteIsItsColours()
    {
        using var image = Pictures.ToVips(
            Scenes.AsBytes(
                Scenes.Interleave(Scenes.Sharp(24, 20), Scenes.Sharp(24, 20, 175), Scenes.Sharp(24, 20, 180)),
                3
            )
        );
        image.Pngsave("palette.png", palette: true);
        Save(PictureReader.Read("palette.png"), "rgb.png");
        Succeeds($"restore palette.png -o a.png {Blur}");
        Succeeds($"restore rgb.png -o b.png {Blur}");
        Assert.That(Load("a.png").Width, Is.EqualTo(72));
        Assert.That(Load("a.png").Distance(Load("b.png")), Is.Zero);
    }

    [Test]
    public void AlphaIsCarriedThroughAndResized([Values("png", "tif", "webp", "bmp")] string extension)
    {
        var ramp = (byte[])Scenes.AsBytes(new Grid(48, 40, (i, j) => (10 + 2 * i + 2 * j) / 255.0)).Samples;
        Save(SaveBlurred("opaque.png") with { Alpha = ramp }, $"in.{extension}");
        Succeeds($"restore in.{extension} -o same.{extension} {Blur}");
        Succeeds($"restore in.{extension} -o large.{extension} --scale 2");
        Succeeds($"restore opaque.png -o expected.png {Blur}");
        Assert.That(PictureReader.Read($"same.{extension}").Alpha, Is.EqualTo(ramp));
        Assert.That(PictureReader.Read($"same.{extension}").Plane(0, 0), Is.EqualTo(Load("expected.png").Floats()));
        Assert.That(
            PictureReader.Read($"large.{extension}").Alpha,
            Is.EqualTo(
                Scenes.AsBytes(new Grid(96, 80, (i, j) => (10 + Math.Min(i, 78) + Math.Min(j, 94)) / 255.0)).Samples
            )
        );
    }

    [Test]
    public void DegradeBlursAPremultipliedAlphaWithItsColours()
    {
        var white = Scenes.AsBytes(new Grid(16, 16, (i, _) => i < 8 ? 0 : 1));
        Save(white with { Alpha = white.Samples, IsPremultiplied = true }, "sharp.tif");
        Succeeds($"degrade sharp.tif -o blurred.tif {Blur}");
        var blurred = PictureReader.Read("blurred.tif");
        Assert.That(blurred.Alpha, Is.EqualTo(blurred.Samples).And.Not.EqualTo(white.Samples));
    }

    [Test]
    public void EachPageOfATiffIsRestored()
    {
        Grid[] pages =
        [
            Scenes.Blurred(24, 20, Psf.Gaussian(1.2), 2),
            Scenes.Blurred(24, 20, Psf.Gaussian(1.2), 9, left: 220),
        ];
        Save(
            Scenes.AsBytes(new Grid(24, 40, [.. pages.SelectMany(page => page.Values)])) with
            {
                Height = 20,
            },
            "stack.tif"
        );
        Save(Scenes.AsBytes(pages[1]), "second.tif");
        Succeeds("restore stack.tif -o both.tif --scale 2");
        Succeeds("restore second.tif -o one.tif --scale 2");
        Assert.That(PictureReader.Read("both.tif").Pages, Is.EqualTo(2));
        Assert.That(PictureReader.Read("both.tif").Plane(1, 0), Is.EqualTo(Load("one.tif").Floats()));
        IsRefused("restore stack.tif -o both.png --scale 2", "2 pages");
    }

    [Test]
    public void ARotatedPhotoComesOutUprightWithItsPsfAsShown([Values("png", "tif", "webp")] string extension)
    {
        using var upright = Pictures.ToVips(SaveBlurred("upright.png"));
        using var stored = upright.Rot270();
        using var tagged = stored.Mutate(image => image.Set(GValue.GIntType, "orientation", 6));
        tagged.WriteToFile($"turned.{extension}", extension == "webp" ? new VOption { ["lossless"] = true } : null);
        Succeeds("restore upright.png -o a.png --psf motion:5,20");
        Succeeds($"restore turned.{extension} -o b.{extension} --psf motion:5,20");
        Assert.That(PictureReader.Read($"b.{extension}").Plane(0, 0), Is.EqualTo(Load("a.png").Floats()));
    }

    [Test]
    public void TheProfileAndMetadataAreKeptAndThePixelSizeFollowsTheScale(
        [Values("png", "jpg", "tif")] string extension
    )
    {
        var grey = Scenes.Sharp(24, 20);
        using var plain = Pictures.ToVips(Scenes.AsBytes(Scenes.Interleave(grey, grey, 0.5 * grey), 3));
        using var profiled = plain.IccTransform("p3", inputProfile: "srgb");
        using var sized = profiled.Copy(xres: 10, yres: 10);
        var field = extension == "tif" ? "image-description" : "exif-ifd0-Make";
        using var tagged = sized.Mutate(image => image.Set(GValue.RefStrType, field, "some words"));
        tagged.WriteToFile($"in.{extension}");
        Succeeds($"restore in.{extension} -o out.{extension} --scale 2");
        using var result = Image.NewFromBuffer(File.ReadAllBytes($"out.{extension}"));
        Assert.That(result.Get("icc-profile-data"), Is.EqualTo(profiled.Get("icc-profile-data")));
        Assert.That(result.Get(field), Does.StartWith("some words"));
        Assert.That(result.Xres, Is.EqualTo(20).Within(0.05));
    }

    /// <summary>
    /// libvips would decode a picture past its threshold, which is set low here, into a temporary file.
    /// </summary>
    [Test]
    public void NoTemporaryFolderIsNeeded()
    {
        Array.ForEach(["png", "jpg", "webp"], extension => SaveBlurred($"in/a.{extension}"));
        var ran = SpawnApnp(
            "batch in -o out --psf disk:1 --method tv",
            ("TMPDIR", "nowhere"),
            ("VIPS_DISC_THRESHOLD", "1k")
        );
        Assert.That(ran.Exit, Is.Zero, ran.Errors);
    }

    [Test]
    public void AShallowerFormatIsScaledWithAWarning()
    {
        Save(new Picture(16, 16, 1, Enumerable.Repeat((ushort)2048, 256).ToArray()), "in.png");
        Assert.That(Succeeds($"restore in.png -o out.jpg {Blur}").Errors, Does.Contain("8-bit"));
        Assert.That(Load("out.jpg").Values, Is.All.EqualTo(128));
    }

    [Test]
    public void AutoNoiseAllowsForJpeg()
    {
        using var image = Pictures.ToVips(Scenes.AsBytes(Scenes.Blurred(160, 128, Psf.Motion(9, 30), 1)));
        image.Jpegsave("in.jpg", q: 70);
        Succeeds("restore in.jpg -o auto.png --psf motion:9,30");
        Succeeds("restore in.jpg -o trusting.png --psf motion:9,30 --noise 1");
        double Score(string path) => Scenes.Psnr(1 / 255.0 * Load(path), Scenes.Sharp(160, 128));
        Assert.That(Score("auto.png"), Is.GreaterThan(Math.Max(Score("trusting.png") + 1, Score("in.jpg") + 3)));
    }
}
