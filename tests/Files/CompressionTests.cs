using Apnp.Imaging;
using Apnp.Measure.Noise;
using NetVips;

namespace Apnp.Tests.Files;

/// <summary>What lossy compression left in a picture must not be amplified.</summary>
public class CompressionTests
{
    private const int Side = 160;

    private static readonly Psf Blur = Psf.Disk(5);
    private static readonly Picture Clean = Scenes.AsBytes(Scenes.Blurred(Side, Side, Blur, 2));

    /// <summary>libwebp's quantiser indices run from 0 at the best quality to 127 at the worst.</summary>
    [TestCase(100, 0)]
    [TestCase(0, 127)]
    public void AWebPsQuantiserIsRead(int quality, int index)
    {
        var expected = Compression.OfStep((index + 4) / 2.0);
        Assert.That(Saved(image => image.WebpsaveBuffer(q: quality)).CompressionNoise, Is.EqualTo(expected));
    }

    [Test]
    public void ItIsFoundBehindAlphaAndInAnAnimation()
    {
        var expected = Saved(image => image.WebpsaveBuffer(q: 0)).CompressionNoise;
        var withAlpha = Saved(image => image.Bandjoin(image).WebpsaveBuffer(q: 0));
        var animated = Saved(image => image.WebpsaveBuffer(q: 0, pageHeight: Side / 2));

        Assert.That((withAlpha.Alpha is null, animated.Pages), Is.EqualTo((false, 2)));
        Assert.That(new[] { withAlpha.CompressionNoise, animated.CompressionNoise }, Is.All.EqualTo(expected));
    }

    [Test]
    public void LosslessPicturesHaveNone()
    {
        Assert.That(Saved(image => image.WebpsaveBuffer(lossless: true)).CompressionNoise, Is.Zero);
        using var pinned = new Pinned();
        Assert.That(Compression.Of(pinned.View((byte[])Clean.Samples, Side), stated: 0), Is.Zero);
    }

    [Test]
    public void ALossyWebPGetsBetter() =>
        Assert.That(Gain(Saved(image => image.WebpsaveBuffer(q: 70))), Is.GreaterThan(1));

    [Test]
    public void AJpegThatWasSavedAgainGainsAsMuchAsTheJpeg([Values] bool asJpeg)
    {
        byte[] Jpeg(Image image) => image.JpegsaveBuffer(q: 60);

        var again = Saved(image =>
        {
            using var decoded = Image.NewFromBuffer(Jpeg(image));
            return asJpeg ? decoded.JpegsaveBuffer(q: 98) : decoded.PngsaveBuffer();
        });

        Assert.That(Gain(again), Is.EqualTo(Gain(Saved(Jpeg))).Within(0.3));
    }

    private static Picture Saved(Func<Image, byte[]> save)
    {
        using var image = Image.NewFromMemoryCopy<byte>((byte[])Clean.Samples, Side, Side, 1, Enums.BandFormat.Uchar);
        using var file = new MemoryStream(save(image));
        return PictureReader.Read(file);
    }

    private static double Gain(Picture picture)
    {
        static double Psnr(Picture of) =>
            Scenes.Psnr(1.0 / 255 * Grid.Of(of.Plane(0, 0), Side), Scenes.Sharp(Side, Side));

        var before = Psnr(picture);
        using var restorer = new FileRestorer(Scenes.Cpu, new() { Psf = Blur });
        return Psnr(restorer.Restore(picture, progress: null, CancellationToken.None).Picture) - before;
    }
}
