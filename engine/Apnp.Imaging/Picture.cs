using Apnp.Images;
using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging;

/// <summary>A decoded picture, the right way up, with what is needed to save it as it came.</summary>
/// <param name="Width">In pixels.</param>
/// <param name="Height">The height of one page, in pixels.</param>
/// <param name="Channels">1 or 3, without alpha. A file's other numbers of channels become grey pages.</param>
/// <param name="Samples">Interleaved bytes, ushorts or floats, page below page. NaN is a missing sample.</param>
internal sealed record Picture(int Width, int Height, int Channels, Array Samples)
{
    /// <summary>One sample for each pixel of each page. 0 is transparent.</summary>
    public Array? Alpha { get; init; }

    /// <summary>Whether the samples have been multiplied by the alpha, as a share of <see cref="Opaque"/>.</summary>
    public bool IsPremultiplied { get; init; }

    public PictureMetadata Metadata { get; init; } = new();

    /// <summary>How the file stored the samples, where their own type does not say it all.</summary>
    public SampleStorage? Storage { get; init; }

    /// <summary>The white level that the file declares, as a packed 12-bit TIFF or a PGM does.</summary>
    public float? StatedWhite { get; init; }

    /// <summary>The noise that compression added, on the 0–255 scale.</summary>
    public float CompressionNoise { get; init; }

    /// <summary>
    /// The file, if it was a JPEG and may come through unchanged. Compressing it again would change it.
    /// </summary>
    public byte[]? Jpeg { get; init; }

    /// <summary>Holds the samples of a large grey stack, whose <see cref="Samples"/> then are empty.</summary>
    public Spool? Spool { get; init; }

    /// <summary>How the pages are arranged. Unless their file says otherwise, they are a z-stack.</summary>
    public StackAxes Axes
    {
        get => field.Pages == Pages ? field : StackAxes.OfDepth(Pages);
        init;
    }

    /// <summary>Whether the format is one for an instrument's counts.</summary>
    public bool IsFromInstrument { get; init; }

    /// <summary>Whether each page is a colour camera's raw frame, with a Bayer mosaic.</summary>
    public bool IsMosaic { get; init; }

    /// <summary>What the file says of each channel's microscope. A single entry serves all.</summary>
    public IReadOnlyList<Microscope> Optics { get; init; } = [];

    /// <summary>What the file held that reading has left behind.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public int PageLength => Width * Height * Channels;
    public int Pages => Spool?.Count ?? Samples.Length / PageLength;
    public long Length => (long)Pages * PageLength;
    public SampleType Type => SampleArray.TypeOf(Samples);

    /// <summary>The alpha of a pixel that hides what is behind it.</summary>
    public double Opaque =>
        Alpha switch
        {
            float[] => Storage is { Type.IsFloat: false } ? Storage.Type.Most : 1,
            ushort[] => ushort.MaxValue,
            _ => byte.MaxValue,
        };

    /// <summary>
    /// A blank picture for a decoder, once its size has been checked. A large stack of grey pages goes to disk.
    /// </summary>
    /// <param name="size">Of the stack.</param>
    /// <param name="type">How the file stores a sample.</param>
    /// <param name="scale">The enlargement that is to come.</param>
    /// <param name="spooling">Null keeps it in memory.</param>
    /// <param name="hasAlpha">Whether it has an alpha too.</param>
    public static Picture Blank(
        (long Width, long Height, int Channels, long Pages) size,
        SampleType type,
        int scale,
        Spooling? spooling,
        bool hasAlpha = false
    )
    {
        var (width, height, channels, pages) = size;
        var sampleBytes = SampleArray.SizeFor(type);
        var maxPixels = Math.Min(spooling?.MaxBytes / sampleBytes ?? 0, Limits.Pixels);
        var isGreyStack = pages is > 1 and <= int.MaxValue && channels == 1 && !hasAlpha;
        var spools = spooling is not null && isGreyStack && scale == 1 && (double)width * height * pages > maxPixels;
        Room.CheckPicture(width, height, scale, spools ? 1 : pages, (channels + (hasAlpha ? 1 : 0)) * sampleBytes);
        var pixels = spools ? 0 : width * height * pages;
        return new Picture((int)width, (int)height, channels, SampleArray.For(type, pixels * channels))
        {
            Alpha = hasAlpha ? SampleArray.For(type, pixels) : null,
            Spool = spools ? new Spool(new((int)width, (int)height), (int)pages, type, spooling!.Folder) : null,
        };
    }

    /// <summary>The stated white, or else the top of the smallest usual range that holds the samples.</summary>
    public float GuessWhite() => StatedWhite ?? WhiteLevel.Guess(Range().Max, Type.Bits / 8);

    /// <summary>The least and the greatest finite sample.</summary>
    public Extremes Range()
    {
        using var pinned = new PinnedPages(this);
        return WhiteLevel.RangeOf(pinned.Pages);
    }

    /// <summary>Fills the values from every <paramref name="stride"/>-th sample, in memory or on disk.</summary>
    public void Load(long start, int stride, Span<double> values)
    {
        if (Spool is null)
        {
            SampleArray.Load(Samples, (int)start, stride, values);
        }

        Spool?.Load(start, values);
    }

    /// <summary>The reverse of <see cref="Load"/>.</summary>
    public void Store(ReadOnlySpan<double> values, long start, int stride)
    {
        if (Spool is null)
        {
            SampleArray.Store(values, Samples, (int)start, stride);
        }

        Spool?.Store(values, start);
    }

    /// <summary>The same picture in samples of its own, on disk if these are.</summary>
    public Picture CopyAs(SampleType type)
    {
        var copy = this with
        {
            Samples = SampleArray.For(type, Samples.Length),
            Spool = Spool is null ? null : new Spool(Spool.Size, Pages, type, Spool.Folder),
        };
        using PinnedPages from = new(this),
            to = new(copy);
        for (var page = 0; page < Pages; page++)
        {
            from.Pages.View(page).CopyTo(to.Pages.View(page));
            to.Pages.Save();
        }

        return copy;
    }

    /// <summary>The interleaved samples of one page, without a copy.</summary>
    public Span<T> Page<T>(int index) => ((T[])Samples).AsSpan(index * PageLength, PageLength);

    /// <summary>One channel of one page, in the samples' own units.</summary>
    public float[] Plane(int page, int channel)
    {
        var plane = new float[Width * Height];
        var line = new double[Width];
        for (var row = 0; row < Height; row++)
        {
            Load(IndexOf(page, row, channel), Channels, line);
            SampleArray.Store(line, plane, row * Width, 1);
        }

        return plane;
    }

    /// <summary>The alpha of one page, in its own units; null if there is none.</summary>
    public float[]? AlphaPlane(int page) =>
        Alpha is null ? null : (this with { Samples = Alpha, Channels = 1 }).Plane(page, 0);

    /// <summary>Integers are rounded, and clipped to <paramref name="white"/>.</summary>
    public void SetPlane(int page, int channel, ReadOnlySpan<float> plane, float white)
    {
        var ceiling = Type.IsFloat ? float.PositiveInfinity : white;
        var line = new double[Width];
        for (var row = 0; row < Height; row++)
        {
            for (var column = 0; column < Width; column++)
            {
                line[column] = Math.Min(plane[row * Width + column], ceiling);
            }

            Store(line, IndexOf(page, row, channel), Channels);
        }
    }

    /// <summary>Where a channel of a row starts in <see cref="Samples"/>.</summary>
    public long IndexOf(int page, int row, int channel) => ((long)page * Height + row) * Width * Channels + channel;

    /// <summary>
    /// A blank picture like this one at another size, in which this one's pixel i lies at i · zoom + offset. The alpha
    /// and the metadata follow.
    /// </summary>
    public Picture Resized(int width, int height, double zoom, double offset)
    {
        var resampling = new Resampling(zoom, offset);
        return this with
        {
            Width = width,
            Height = height,
            Samples = SampleArray.Like(Samples, (long)width * height * Channels * Pages),
            Alpha = Alpha is null ? null : VipsPixels.ResampleAlpha(this, width, height, resampling),
            Metadata = Metadata.Resampled(resampling),
        };
    }

    /// <summary>A copy in a shallower integer type, whose top <paramref name="white"/> becomes.</summary>
    public Picture Narrowed(SampleType type, float white)
    {
        var gain = type.Most / white;
        var alphaGain = type.Most / Opaque;
        return this with
        {
            Samples = SampleArray.Convert(Samples, type, sample => sample * gain),
            Alpha = Alpha is null ? null : SampleArray.Convert(Alpha, type, alpha => alpha * alphaGain),
            Storage = null,
            StatedWhite = null,
        };
    }
}
