using Apnp.Imaging;
using NetVips;

namespace Apnp.Perf.Quality;

/// <summary>Looks for results that are worse than their input, with default flags.</summary>
internal static class HarmCheck
{
    private const int Pictures = 12;

    private static readonly (string Spec, string TooLarge)[] Blurs =
    [
        ("gaussian:0.45", "gaussian:0.6"),
        ("gaussian:0.8", "gaussian:1.05"),
        ("gaussian:2.5", "gaussian:3.3"),
        ("disk:5", "disk:6.5"),
        ("motion:15,30", "motion:20,30"),
    ];

    private static readonly (string Name, Func<Shot, int, Picture> Camera)[] Cameras =
    [
        ("no noise", (shot, _) => Shot.InBytes(shot.Observed)),
        ("a phone, JPEG 92", (shot, seed) => CameraChecks.Phone(shot, 3000, 92, seed)),
        ("a phone in the dark, JPEG 85", (shot, seed) => CameraChecks.Phone(shot, 150, 85, seed)),
        ("JPEG 50", (shot, seed) => Saved(shot, seed, image => image.JpegsaveBuffer(q: 50))),
        ("JPEG 75, saved again as PNG", (shot, seed) => Saved(shot, seed, JpegThenPng)),
        ("WebP 75", (shot, seed) => Saved(shot, seed, image => image.WebpsaveBuffer(q: 75))),
        ("noise of 5, smoothed by 1.2", (shot, seed) => CameraChecks.Smoothed(shot, 5, 1.2, seed)),
        ("noise of 3, smoothed by 2", (shot, seed) => CameraChecks.Smoothed(shot, 3, 2, seed)),
        ("noise of 8, smoothed by 1.5", (shot, seed) => CameraChecks.Smoothed(shot, 8, 1.5, seed)),
        ("stripes of 2 along the rows", Striped),
    ];

    public static IEnumerable<string[]> Run(Data data)
    {
        var shotsOfEach = Array.ConvertAll(Blurs, blur => data.ColourShots(Pictures, [Psf.Parse(blur.Spec)]));
        yield return ["least gain over the input (dB)", .. Blurs.Select(blur => blur.Spec)];
        foreach (var (name, camera) in Cameras)
        {
            yield return [name, .. shotsOfEach.Select(shots => MinGain(data, shots, camera))];
        }

        var misjudged = shotsOfEach.Zip(Blurs, (shots, blur) =>
            shots.Select(shot => shot with { Psf = Psf.Parse(blur.TooLarge) })
        );
        yield return ["a PSF a third too large", .. misjudged.Select(shots => MinGain(data, shots, Plain))];
    }

    private static string MinGain(Data data, IEnumerable<Shot> shots, Func<Shot, int, Picture> camera) =>
        Target.AtLeast(shots.Select((shot, seed) => Gain(data, shot, camera(shot, seed))).Min(), -0.2);

    private static double Gain(Data data, Shot shot, Picture picture)
    {
        var before = shot.Psnr(Shot.PlanesOf(picture));
        return shot.Psnr(data.Restore(picture, new() { Psf = shot.Psf }).Planes) - before;
    }

    private static Picture Plain(Shot shot, int seed) => Shot.InBytes(shot.WithWhiteNoise(2, seed).Observed);

    private static Picture Saved(Shot shot, int seed, Func<Image, byte[]> save) =>
        Shot.Encoded(shot.WithWhiteNoise(2, seed).Observed, save);

    private static byte[] JpegThenPng(Image image)
    {
        using var decoded = Image.NewFromBuffer(image.JpegsaveBuffer(q: 75));
        return decoded.PngsaveBuffer();
    }

    public static Picture Striped(Shot shot, int seed)
    {
        var random = new Random(seed);
        var offsets = Enumerable.Range(0, shot.Height).Select(_ => 2 * Shot.Normal(random)).ToList();
        return Shot.InBytes(
            Shot.Map(shot.WithWhiteNoise(2, seed).Observed, (_, row, _, value) => value + offsets[row])
        );
    }
}
