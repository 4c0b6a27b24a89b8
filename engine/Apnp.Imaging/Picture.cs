using System.Numerics.Tensors;
using NetVips;

namespace Apnp.Imaging;

/// <summary>A decoded picture, the right way up, with what is needed to save it as it came.</summary>
/// <param name="Width">In pixels.</param>
/// <param name="Height">Of one page.</param>
/// <param name="Channels">1 or 3, without alpha.</param>
/// <param name="Samples">Interleaved bytes, ushorts or floats, page below page.</param>
internal sealed record Picture(int Width, int Height, int Channels, Array Samples)
{
    /// <summary>One sample a pixel, of the same type.</summary>
    public Array? Alpha { get; init; }

    public PictureMetadata Metadata { get; init; } = new();

    /// <summary>The noise that compression added, on the 0–255 scale.</summary>
    public float CompressionNoise { get; init; }

    public int PageLength => Width * Height * Channels;
    public int Pages => Samples.Length / PageLength;

    public Enums.BandFormat Format =>
        Samples switch
        {
            byte[] => Enums.BandFormat.Uchar,
            ushort[] => Enums.BandFormat.Ushort,
            _ => Enums.BandFormat.Float,
        };

    /// <summary>The top of the smallest usual range that holds the samples. Floats may overshoot theirs, as noise makes them.</summary>
    public float GuessWhite() =>
        Samples switch
        {
            ushort[] words => TensorPrimitives.Max<ushort>(words) switch
            {
                <= 255 => 255,
                <= 1023 => 1023,
                <= 4095 => 4095,
                <= 16383 => 16383,
                _ => 65535,
            },
            float[] floats => TensorPrimitives.Max(floats) switch
            {
                var peak when peak <= 4 || !float.IsFinite(peak) => 1,
                > 32 and <= 500 => 255,
                > 500 and <= 6000 => 4095,
                > 6000 and <= 100_000 => 65535,
                var peak => peak,
            },
            _ => 255,
        };

    /// <summary>The interleaved samples of one page, without a copy.</summary>
    public Span<T> Page<T>(int index) => ((T[])Samples).AsSpan(index * PageLength, PageLength);

    /// <summary>One channel of one page, in the samples' own units.</summary>
    public float[] Plane(int page, int channel)
    {
        var plane = new float[Width * Height];
        for (int pixel = 0, index = page * PageLength + channel; pixel < plane.Length; pixel++, index += Channels)
        {
            plane[pixel] = Samples switch
            {
                byte[] bytes => bytes[index],
                ushort[] words => words[index],
                _ => ((float[])Samples)[index],
            };
        }

        return plane;
    }

    /// <summary>Integers are rounded and clipped to <paramref name="white"/>.</summary>
    public void SetPlane(int page, int channel, ReadOnlySpan<float> plane, float white)
    {
        for (int pixel = 0, index = page * PageLength + channel; pixel < plane.Length; pixel++, index += Channels)
        {
            var rounded = MathF.Round(Math.Clamp(plane[pixel], 0, white));
            switch (Samples)
            {
                case byte[] bytes:
                    bytes[index] = byte.CreateSaturating(rounded);
                    break;
                case ushort[] words:
                    words[index] = ushort.CreateSaturating(rounded);
                    break;
                default:
                    ((float[])Samples)[index] = plane[pixel];
                    break;
            }
        }
    }

    /// <summary>A blank picture like this one at another size. Its alpha is resampled, with this one's pixel i at i · zoom + offset.</summary>
    public Picture Resized(int width, int height, double zoom, double offset) =>
        this with
        {
            Width = width,
            Height = height,
            Samples = Array.CreateInstanceFromArrayType(Samples.GetType(), width * height * Channels * Pages),
            Alpha = Alpha is null ? null : ResampleAlpha(width, height, zoom, offset),
            Metadata = Metadata with { Resolution = (Metadata.Resolution.X * zoom, Metadata.Resolution.Y * zoom) },
        };

    public static Array SamplesOf(Image image) =>
        image.Format switch
        {
            Enums.BandFormat.Uchar => image.WriteToMemory<byte>(),
            Enums.BandFormat.Ushort => image.WriteToMemory<ushort>(),
            _ => image.WriteToMemory<float>(),
        };

    /// <summary>All the pages of <paramref name="samples"/> as one tall image, without a copy.</summary>
    public Image View(Array samples, int bands) =>
        samples switch
        {
            byte[] bytes => Image.NewFromMemory<byte>(bytes.AsMemory(), Width, Height * Pages, bands, Format),
            ushort[] words => Image.NewFromMemory<ushort>(words.AsMemory(), Width, Height * Pages, bands, Format),
            _ => Image.NewFromMemory<float>(((float[])samples).AsMemory(), Width, Height * Pages, bands, Format),
        };

    private Array ResampleAlpha(int width, int height, double zoom, double offset)
    {
        using var scope = new ImageScope();
        var alpha = scope[View(Alpha!, 1)];
        var pages = Enumerable
            .Range(0, Pages)
            .Select(page =>
                scope[
                    scope[alpha.Crop(0, page * Height, Width, Height)]
                        .Affine(
                            [zoom, 0, 0, zoom],
                            oarea: [0, 0, width, height],
                            odx: offset,
                            ody: offset,
                            extend: Enums.Extend.Copy
                        )
                ]
            );
        return SamplesOf(scope[Image.Arrayjoin([.. pages], across: 1)]);
    }
}
