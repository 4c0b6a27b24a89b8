using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Gathers the pages' samples into a picture: RGB as colour, and any other channels as a grey page each.
/// </summary>
internal sealed class TiffRaster
{
    private readonly TiffPage first;
    private readonly List<TiffPage> pages;
    private readonly SampleStorage storage;
    private readonly Picture picture;
    private readonly double[] line;

    public TiffRaster(List<TiffPage> pages, int scale, Spooling? spooling)
    {
        this.pages = pages;
        first = pages[0];
        UsesPalette = first.Photometric == Photometric.Palette && !TiffLevels.HasDisplayLut(first);
        if (UsesPalette && first.Values > 1)
        {
            throw Refusal.Unsupported("has other channels beside its palette");
        }

        var isColour = UsesPalette ? pages.Exists(HasColourPalette) : first is { StartsWithRgb: true, Values: 3 };
        PlanesPerPage = isColour ? 1 : first.Values;
        var planes = (long)pages.Count * PlanesPerPage;
        storage = new SampleStorage(first.Type.Padded) { Blank = UsesPalette ? null : NoData.Of(first) };

        // Marks for missing integers, and turning, need all the samples at once.
        var staysInMemory =
            (storage.Blank is not null && first.Type.IsUnsigned) || first.Tags.Integer(Tag.Orientation) > 1;
        var size = (first.Width, first.Height, isColour ? 3 : 1, planes);
        picture = Picture.Blank(size, first.Type, scale, staysInMemory ? null : spooling, first.HasAlpha) with
        {
            IsPremultiplied = first.IsPremultiplied,
            Storage = storage,
            StatedWhite =
                first.Type is { IsUnsigned: true, Bits: > 8 and < 16 } && !UsesPalette ? (float)first.Type.Most : null,
        };
        line = new double[first.Width];
    }

    /// <summary>Whether the stored numbers are looked up in a palette.</summary>
    public bool UsesPalette { get; }

    /// <summary>How many of the picture's pages each of the file's becomes.</summary>
    public int PlanesPerPage { get; }

    public Picture Read(Stream file, bool isBigEndian)
    {
        foreach (var (index, page) in pages.Index())
        {
            Func<double, double>?[] maps = UsesPalette
                ? [.. TiffLevels.Palette(page).Select(LookUp)]
                : [TiffLevels.Values(page)];
            var alphaMap = TiffLevels.Alpha(page);
            var decoder = new TiffDecoder(file, isBigEndian, page, (segment, row, values) =>
                Put(index * PlanesPerPage, segment, row, values, maps, alphaMap)
            );
            decoder.Decode(absent: storage.Blank ?? 0);
        }

        return WithBlanksAsNaN();
    }

    private static Func<double, double> LookUp(double[] table) => stored => table[(int)stored];

    private static bool HasColourPalette(TiffPage page)
    {
        var tables = TiffLevels.Palette(page);
        return page.Tags.Has(Tag.IccProfile)
            || !tables[0].SequenceEqual(tables[1])
            || !tables[0].SequenceEqual(tables[2]);
    }

    private void Put(
        int firstPlane,
        TiffSegment segment,
        int row,
        ReadOnlySpan<double> values,
        Func<double, double>?[] maps,
        Func<double, double>? alphaMap
    )
    {
        var interleaved = values.Length / segment.Width;
        var alphaSample = first.AlphaSample;
        var area = (long)picture.Width * picture.Height;
        var pixel = firstPlane * area + (segment.Top + row) * picture.Width + segment.Left;
        for (var index = 0; index < interleaved; index++)
        {
            var sample = segment.FirstSample + index;
            var stored = values[index..];
            if (sample == alphaSample)
            {
                var alpha = Levels(stored, interleaved, segment.Width, alphaMap);
                for (var plane = 0; plane < PlanesPerPage; plane++)
                {
                    SampleArray.Store(alpha, picture.Alpha!, (int)(pixel + plane * area), 1);
                }

                continue;
            }

            var value = sample > alphaSample ? sample - 1 : sample;

            // A palette's one sample gives every channel.
            for (var channel = 0; channel < Math.Min(maps.Length, picture.Channels); channel++)
            {
                var levels = Levels(stored, interleaved, segment.Width, maps[channel]);
                if (picture.Type.IsFloat && storage.Blank is { } blank)
                {
                    NoData.ReplaceWithNaN(levels, blank, first.Type);
                }

                var start = picture.Channels == 3 ? 3 * pixel + value + channel : pixel + value * area;
                picture.Store(levels, start, picture.Channels);
            }
        }
    }

    private Span<double> Levels(ReadOnlySpan<double> stored, int stride, int count, Func<double, double>? map)
    {
        for (var index = 0; index < count; index++)
        {
            line[index] = map is null ? stored[index * stride] : map(stored[index * stride]);
        }

        return line.AsSpan(0, count);
    }

    /// <summary>Bytes and ushorts have no NaN, so they become floats, but only if a sample really is missing.</summary>
    private Picture WithBlanksAsNaN()
    {
        var hasBlanks = (picture.Samples, storage.Blank) switch
        {
            (byte[] bytes, { } blank) => bytes.Contains((byte)blank),
            (ushort[] words, { } blank) => words.Contains((ushort)blank),
            _ => false,
        };
        if (!hasBlanks)
        {
            return picture;
        }

        return picture with
        {
            Samples = SampleArray.Convert(picture.Samples, SampleType.Single, storage.SampleOf),
            Alpha = picture.Alpha is null
                ? null
                : SampleArray.Convert(picture.Alpha, SampleType.Single, alpha => alpha),
            StatedWhite = picture.Samples is byte[] ? byte.MaxValue : picture.StatedWhite,
        };
    }
}
