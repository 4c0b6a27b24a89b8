using Apnp.Cli.Evaluation;
using Apnp.Imaging;
using NetVips;

namespace Apnp.Perf.Quality;

/// <summary>A scene and a camera's view of it, each as one plane or three, on the 0–255 scale.</summary>
internal sealed record Shot(Grey[] Sharp, Grey[] Observed, Psf Psf)
{
    /// <summary>The scene that is blurred along with a crop, and then cut off.</summary>
    public const int Margin = 24;

    public int Width => Sharp[0].Width;
    public int Height => Sharp[0].Height;

    /// <summary>The scene blurred with what really lay around it, before any noise or rounding.</summary>
    public static Shot Blurring(Grey[] scene, Psf psf) =>
        new(
            Array.ConvertAll(scene, plane => plane.WithoutBorder(Margin)),
            Array.ConvertAll(Blurred(scene, psf, Boundary.Periodic), plane => plane.WithoutBorder(Margin)),
            psf
        );

    public static Grey[] Blurred(Grey[] planes, Psf psf, Boundary boundary) =>
        Array.ConvertAll(planes, plane =>
            plane with
            {
                Values = ForwardModel.Observe(plane.Values, plane.Width, psf, 1, boundary),
            }
        );

    /// <summary>A new value for each sample, from its channel, row, column and old value.</summary>
    public static Grey[] Map(Grey[] planes, Func<int, int, int, float, float> change) =>
        [
            .. planes.Select(
                (plane, channel) =>
                    plane with
                    {
                        Values =
                        [
                            .. plane.Values.Select(
                                (value, index) => change(channel, index / plane.Width, index % plane.Width, value)
                            ),
                        ],
                    }
            ),
        ];

    public static Picture InBytes(Grey[] planes)
    {
        var samples = new byte[planes[0].Values.Length * planes.Length];
        var picture = new Picture(planes[0].Width, planes[0].Height, planes.Length, samples);
        foreach (var (channel, plane) in planes.Index())
        {
            picture.SetPlane(0, channel, plane.InEightBits().Values, white: 255);
        }

        return picture;
    }

    /// <summary>As it is read back from a file.</summary>
    public static Picture Encoded(Grey[] planes, Func<Image, byte[]> save)
    {
        var samples = (byte[])InBytes(planes).Samples;
        using var image = Image.NewFromMemoryCopy<byte>(
            samples,
            planes[0].Width,
            planes[0].Height,
            planes.Length,
            Enums.BandFormat.Uchar
        );
        using var file = new MemoryStream(save(image));
        return PictureReader.Read(file);
    }

    public static Grey[] PlanesOf(Picture picture) =>
        [
            .. Enumerable
                .Range(0, picture.Channels)
                .Select(channel => new Grey(picture.Plane(0, channel), picture.Width)),
        ];

    public static float[] Interleave(IEnumerable<Grey> planes)
    {
        var all = planes.ToList();
        var samples = new float[all.Count * all[0].Values.Length];
        for (var index = 0; index < samples.Length; index++)
        {
            samples[index] = all[index % all.Count].Values[index / all.Count];
        }

        return samples;
    }

    public static float Normal(Random random) =>
        (float)(Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble()));

    public Shot WithWhiteNoise(float deviation, int seed)
    {
        var random = new Random(seed);
        return this with { Observed = Map(Observed, (_, _, _, value) => value + deviation * Normal(random)) };
    }

    /// <summary>Against the scene in 8 bits, over all channels, and over the pixels that count.</summary>
    public double Psnr(Grey[] planes, Func<int, int, bool>? counts = null)
    {
        var pixels = Enumerable
            .Range(0, Width * Height)
            .Where(pixel => counts?.Invoke(pixel / Width, pixel % Width) != false)
            .ToList();
        double MeanSquare(Grey a, Grey b) => pixels.Average(pixel => Math.Pow(a.Values[pixel] - b.Values[pixel], 2));

        var meanSquare = planes
            .Zip(Sharp, (plane, sharp) => MeanSquare(plane.InEightBits(), sharp.InEightBits()))
            .Average();
        return 10 * Math.Log10(255 * 255 / meanSquare);
    }
}
