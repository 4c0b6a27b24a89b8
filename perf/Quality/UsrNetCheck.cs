using Apnp.Cli.Evaluation;
using Apnp.Imaging;

namespace Apnp.Perf.Quality;

/// <summary>
/// Colour BSD68 by USRNet's protocol (Zhang, Van Gool and Timofte, 2020), beside its published means over the eight
/// Gaussians. This is for reporting only: nothing may be chosen on these pictures.
/// </summary>
internal static class UsrNetCheck
{
    private static readonly (int Scale, float Noise, double Published)[] Cells =
    [
        (2, 0, 29.67),
        (3, 2.55f, 26.80),
        (3, 7.65f, 25.75),
    ];

    public static IEnumerable<string[]> Run(Data data)
    {
        var pictures = Array.ConvertAll(data.PathsIn("cbsd68"), path => Shot.PlanesOf(PictureReader.Read(path)));
        yield return ["scale, noise", "apnp-fast", "USRNet", "difference"];
        foreach (var (scale, noise, published) in Cells)
        {
            var mean = pictures
                .SelectMany(_ => data.Gaussians, (picture, psf) => (picture, psf))
                .Select((pair, seed) => Psnr(data, pair.picture, pair.psf, scale, noise, seed))
                .Average();
            yield return [$"{scale}, {noise}", $"{mean:0.00}", $"{published:0.00}", Tables.Signed(mean - published)];
        }
    }

    /// <summary>Cropped to a multiple of lcm(s, 8), and scored over RGB without a border of s².</summary>
    private static double Psnr(Data data, Grey[] picture, Psf psf, int scale, float noise, int seed)
    {
        var multiple = scale == 3 ? 24 : 8;
        var width = picture[0].Width / multiple * multiple;
        var height = picture[0].Height / multiple * multiple;
        var sharp = Array.ConvertAll(picture, plane => plane.Crop(0, 0, width, height));
        var restored = data.RestoreColour(sharp, psf, noise, seed, Data.Periodic with { Scale = scale });

        var border = scale * scale;
        Grey Inner(Grey samples) => samples.Crop(3 * border, border, 3 * (width - 2 * border), height - 2 * border);

        return Metrics.Psnr(Inner(restored), Inner(new Grey(Shot.Interleave(sharp), 3 * width)));
    }
}
