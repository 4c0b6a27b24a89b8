using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Writes an uncompressed TIFF. A picture that came from one keeps its pages, channels, sample type and byte order, on
/// which its tags may depend. All the pixels are in one run, as ImageJ needs them.
/// </summary>
internal sealed class TiffWriter
{
    /// <summary>Some readers refuse very large strips.</summary>
    private const int StripLength = 1 << 20;

    private readonly Picture picture;
    private readonly TiffMetadata? source;
    private readonly SampleStorage storage;
    private readonly Photometric photometric;
    private readonly int planesPerPage;
    private readonly int samples;
    private readonly int? alphaSample;
    private readonly bool isPlanar;

    private TiffWriter(Picture picture)
    {
        this.picture = picture;
        source = picture.Metadata.Native as TiffMetadata;
        storage = source is null ? SampleStorage.PlainFor(picture) : picture.Storage!;
        planesPerPage = source?.PlanesPerPage ?? 1;
        var values = planesPerPage * picture.Channels;
        samples = values + (picture.Alpha is null ? 0 : 1);

        // A palette's one sample has become three, so only the alpha of other pages keeps its place.
        var place = source is { UsedPalette: false } ? source.First.AlphaSample : null;
        alphaSample = picture.Alpha is null ? null : place ?? values;
        isPlanar = source is { First.IsPlanar: true };
        photometric = source switch
        {
            _ when picture.Channels == 3 => Photometric.Rgb,
            { First.StartsWithRgb: true } => Photometric.Rgb,
            { First.Photometric: Photometric.Palette, UsedPalette: false } => Photometric.Palette,
            { First: var first } when TiffLevels.StaysNegative(first) => Photometric.MinIsWhite,
            { First: { Photometric: Photometric.MinIsWhite, Type: var type } } when type == type.Padded =>
                Photometric.MinIsWhite,
            _ => Photometric.MinIsBlack,
        };
    }

    /// <summary>How many samples lie side by side in a row, and how many sets of rows a page has.</summary>
    private int Interleaved => isPlanar ? 1 : samples;
    private int Layers => isPlanar ? samples : 1;

    private long RowLength => storage.Type.BytesFor((long)picture.Width * Interleaved);
    private long PageLength => RowLength * picture.Height * Layers;

    public static void Write(Picture picture, Stream file, List<string> warnings) =>
        new TiffWriter(picture).Write(file, warnings);

    private void Write(Stream file, List<string> warnings)
    {
        var pages = CarriedTags.For(picture, warnings);
        var pixelsLength = PageLength * pages.Count;

        // A generous guess at the directories, which must start under 4 GB too.
        var tagsLength = pages.Sum(page => 4096 + page.Entries.Sum(entry => 2L * entry.Data.Length)) + (64 << 20);
        var dialect = source?.Dialect ?? default;
        dialect = dialect with { IsBig = dialect.IsBig || pixelsLength + tagsLength > uint.MaxValue };
        foreach (var (index, page) in pages.Index())
        {
            Describe(page, dialect, start: dialect.HeaderSize + index * PageLength);
        }

        var rows = new RowWriter(file, storage, dialect.IsBigEndian, picture.Width * Interleaved);
        new TiffDirectoryWriter(dialect).Write(file, pixelsLength, () => WritePixels(rows, pages.Count), pages);
        warnings.AddRange(rows.Warnings);
    }

    private void Describe(TiffDirectory tags, TiffDialect dialect, long start)
    {
        TiffLayout.Describe(tags, picture.Width, picture.Height, samples, storage.Type, isPlanar);
        TiffLayout.DescribeExtras(tags, Extras());
        tags.SetShorts(Tag.Photometric, (int)photometric);
        tags.SetShorts(Tag.Compression, (int)Compression.None);

        var rowsPerStrip = (int)Math.Clamp(StripLength / RowLength, 1, picture.Height);
        List<double> offsets = [];
        List<double> lengths = [];
        for (var layer = 0; layer < Layers; layer++)
        {
            for (var top = 0; top < picture.Height; top += rowsPerStrip)
            {
                offsets.Add(start + ((long)layer * picture.Height + top) * RowLength);
                lengths.Add(Math.Min(rowsPerStrip, picture.Height - top) * RowLength);
            }
        }

        tags.SetLong(Tag.RowsPerStrip, rowsPerStrip);
        tags.Set(TiffEntry.Of(Tag.StripOffsets, dialect.OffsetType, [.. offsets]));
        tags.Set(TiffEntry.Of(Tag.StripByteCounts, dialect.OffsetType, [.. lengths]));
    }

    private IEnumerable<ExtraSample> Extras()
    {
        var alpha = picture.IsPremultiplied ? ExtraSample.PremultipliedAlpha : ExtraSample.Alpha;
        var colours = photometric == Photometric.Rgb ? 3 : 1;
        return Enumerable
            .Range(colours, samples - colours)
            .Select(sample => sample == alphaSample ? alpha : ExtraSample.Unspecified);
    }

    private void WritePixels(RowWriter rows, int pages)
    {
        var line = new double[picture.Width];
        for (var layer = 0; layer < pages * Layers; layer++)
        {
            var (page, firstSample) = Math.DivRem(layer, Layers);
            for (var row = 0; row < picture.Height; row++)
            {
                for (var index = 0; index < Interleaved; index++)
                {
                    Load(page, row, firstSample + index, line);
                    for (var column = 0; column < line.Length; column++)
                    {
                        rows.Row[column * Interleaved + index] = line[column];
                    }
                }

                rows.Write();
            }
        }
    }

    /// <summary>One sample of each pixel in a row of one of the file's pages.</summary>
    private void Load(int page, int row, int sample, Span<double> line)
    {
        var firstPlane = page * planesPerPage;
        if (sample == alphaSample)
        {
            SampleArray.Load(picture.Alpha!, (firstPlane * picture.Height + row) * picture.Width, 1, line);
            return;
        }

        var (plane, channel) = Math.DivRem(sample > alphaSample ? sample - 1 : sample, picture.Channels);
        picture.Load(picture.IndexOf(firstPlane + plane, row, channel), picture.Channels, line);
        if (photometric == Photometric.MinIsWhite && TiffLevels.IsInverted(source!.First))
        {
            var most = storage.Type.Most;
            foreach (ref var level in line)
            {
                level = most - level;
            }
        }
    }
}
