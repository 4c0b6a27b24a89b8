using Apnp.Kernels.Counts;

namespace Apnp.Tests.Support;

/// <summary>Points of light through a PSF, as a camera with an offset counts them.</summary>
internal sealed record Counted(Extent Size, float[] Truth, float[] Samples)
{
    public const float Offset = 100;

    public FrameFormat Format => new(Size.X, Size.Y) { Depth = Size.Z };

    /// <summary>A widefield microscope's, for stacks of about 16 planes.</summary>
    public static Psf Widefield { get; } =
        Crop(
            new Microscope
            {
                Aperture = 1.2,
                ImmersionIndex = 1.33,
                Wavelength = 520,
                PixelSize = 110,
                PlaneSpacing = 300,
            }.ToPsf(planes: 7),
            radius: 12,
            halfDepth: 6
        );

    /// <summary>The noise is Gaussian with a photon count's variance, and none if the seed is null.</summary>
    public static Counted Of(
        Extent size,
        Psf psf,
        float sky,
        IEnumerable<(Extent Place, float Flux)> points,
        int? seed = 1
    )
    {
        var truth = Enumerable.Repeat(sky, (int)size.Voxels).ToArray();
        var light = (float[])truth.Clone();
        var weights = psf.VolumeWeights.ToArray();
        foreach (var (place, flux) in points)
        {
            truth[(place.Z * size.Y + place.Y) * size.X + place.X] += flux;
            for (var index = 0; index < weights.Length; index++)
            {
                var x = place.X + index % psf.Width - psf.Width / 2;
                var y = place.Y + index / psf.Width % psf.Height - psf.Height / 2;
                var z = place.Z + index / psf.Width / psf.Height - psf.Depth / 2;
                if ((uint)x < size.X && (uint)y < size.Y && (uint)z < size.Z)
                {
                    light[(z * size.Y + y) * size.X + x] += flux * weights[index];
                }
            }
        }

        var noise = new float[light.Length];
        ForwardModel.AddNoise(noise, seed is null ? 0 : 1, seed ?? 0);
        return new(
            size,
            [.. truth.Select(value => value + Offset)],
            [.. light.Zip(noise, (mean, draw) => Offset + mean + MathF.Sqrt(mean + 4) * draw)]
        );
    }

    public static IEnumerable<(Extent Place, float Flux)> Scattered(Extent size, int count, float flux)
    {
        var random = new Random(count);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => (Extent.Of(axis => random.Next(size[axis])), flux * (1 + random.NextSingle()))),
        ];
    }

    public static double Rms(float[] a, float[] b) =>
        Math.Sqrt(a.Zip(b).Average(pair => Math.Pow(pair.First - pair.Second, 2)));

    /// <summary>The light above a level, within a radius of a place in the first plane.</summary>
    public double Flux(float[] samples, Extent place, int radius, float level) =>
        Enumerable
            .Range(place.Y - radius, 2 * radius + 1)
            .Sum(y => samples.Skip(y * Size.X + place.X - radius).Take(2 * radius + 1).Sum(value => value - level));

    public (float[] Result, Restoration Restoration) Restore(RestorerOptions options, Engine? engine = null)
    {
        using var restorer = new Restorer(engine ?? Scenes.Cpu, options);
        var result = new float[Samples.Length];
        return (result, restorer.Restore<float>(Samples, Format, result));
    }

    private static Psf Crop(Psf psf, int radius, int halfDepth)
    {
        var rows =
            from deep in Enumerable.Range(-halfDepth, 2 * halfDepth + 1)
            from down in Enumerable.Range(-radius, 2 * radius + 1)
            select psf.Volume.Row(down, deep).Slice(psf.Width / 2 - radius, 2 * radius + 1).ToArray();
        return Psf.FromVolume([.. rows.SelectMany(row => row)], 2 * radius + 1, 2 * radius + 1);
    }
}
