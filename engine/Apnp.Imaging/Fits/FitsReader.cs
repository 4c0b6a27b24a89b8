using Apnp.Images;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Fits;

/// <summary>Reads the first image of a FITS file. Rows keep their stored order, as they do in NumPy.</summary>
internal static class FitsReader
{
    public static bool Matches(ReadOnlySpan<byte> start) => start.StartsWith("SIMPLE  ="u8);

    public static Picture Read(Stream file, int scale, Spooling? spooling)
    {
        var units = FitsUnit.AllOf(file);
        var image = FirstImage(units, file);
        var planes = image.Axes.Skip(2).Aggregate(1.0, (product, length) => product * length);
        Limits.CheckSize(image.Axes[0], image.Axes[1], scale);

        if (planes > int.MaxValue)
        {
            throw new InvalidPictureException($"its number of planes is past the limit of {int.MaxValue}");
        }

        var storage = StorageOf(image);
        var bytes = planes * storage.Type.BytesFor(image.Axes[0] * image.Axes[1]);
        if (bytes > file.Length || !file.Holds(image.DataStart, (long)bytes))
        {
            throw Refusal.EndsEarly();
        }

        var isColour = planes == 3 && image.Header.Text("CTYPE3") == "RGB";
        var type = storage.IsPlain ? storage.Type : SampleType.Single;
        var size = (image.Axes[0], image.Axes[1], isColour ? 3 : 1, isColour ? 1 : (long)planes);
        var picture = Picture.Blank(size, type, scale, spooling) with
        {
            Storage = storage,
            StatedWhite = storage is { IsScaled: false, Type.Bits: 8 } ? byte.MaxValue : null,
            Metadata = new PictureMetadata { Native = MetadataOf(file, units, image) },
            Axes = StackAxes.OfUnnamed([.. image.Axes.Skip(2).Reverse().Select(int.CreateSaturating)]),
            IsFromInstrument = true,
            IsMosaic = planes == 1 && image.Header.Has("BAYERPAT") && Math.Min(image.Axes[0], image.Axes[1]) > 1,
        };
        file.Position = image.DataStart;
        ReadPlanes(file, picture, storage);
        return picture;
    }

    private static FitsUnit FirstImage(List<FitsUnit> units, Stream file)
    {
        var image = units.Find(unit => unit.IsImage || unit.Header.Text("ZIMAGE") == "T");
        if (image is null)
        {
            var isCut = units[^1].DataStart + units[^1].DataLength > file.Length || units[^1].End(file) < file.Length;
            throw isCut
                ? Refusal.EndsEarly()
                : new InvalidPictureException("it is a FITS file without an image: it has only tables or spectra");
        }

        if (!image.IsImage)
        {
            throw Refusal.Unsupported("is a tile-compressed FITS file", "unpack it first with funpack");
        }

        return image;
    }

    private static SampleStorage StorageOf(FitsUnit image)
    {
        var header = image.Header;
        var scale = header.Number("BSCALE") ?? 1;
        var zero = header.Number("BZERO") ?? 0;
        if (scale == 0)
        {
            throw Refusal.Damaged("its BSCALE is 0");
        }

        var bits = Math.Abs(image.Bitpix);
        var kind = image.Bitpix switch
        {
            < 0 => SampleKind.Float,
            8 => SampleKind.Unsigned,
            _ when scale == 1 && zero == Math.ScaleB(1, bits - 1) => SampleKind.Biased,
            _ => SampleKind.Signed,
        };
        var type = new SampleType(kind, bits);
        return new SampleStorage(type)
        {
            Scale = scale,
            Zero = kind == SampleKind.Biased ? 0 : zero,
            Blank = !type.IsFloat && header.Integer("BLANK") is { } blank ? BlankOf(blank, type) : null,
        };
    }

    /// <summary>Null for a BLANK that the stored type cannot hold, and so no sample has.</summary>
    private static double? BlankOf(long blank, SampleType type)
    {
        var stored = type.Kind == SampleKind.Biased ? type with { Kind = SampleKind.Signed } : type;
        return blank >= stored.Least && blank <= stored.Most ? type.ValueOf((ulong)blank) : null;
    }

    private static FitsMetadata MetadataOf(Stream file, List<FitsUnit> units, FitsUnit image)
    {
        var others = units.FindAll(unit => unit.Start != image.Start);
        var end = image.End(file);
        var after = file.ReadAt(end, units[^1].End(file) - end);
        return new FitsMetadata(image.Header, file.ReadAt(0, image.Start), after)
        {
            OtherImages = others.Count(unit => unit.IsImage),
            OthersWithData = others.Count(unit => unit.DataLength > 0),
        };
    }

    private static void ReadPlanes(Stream file, Picture picture, SampleStorage storage)
    {
        var line = new double[picture.Width];
        var bytes = new byte[storage.Type.BytesFor(line.Length)];
        for (var plane = 0; plane < picture.Pages * picture.Channels; plane++)
        {
            var (page, channel) = Math.DivRem(plane, picture.Channels);
            for (var row = 0; row < picture.Height; row++)
            {
                file.ReadExactly(bytes);
                storage.Type.Decode(bytes, isBigEndian: true, line);
                foreach (ref var value in line.AsSpan())
                {
                    value = storage.SampleOf(value);
                }

                picture.Store(line, picture.IndexOf(page, row, channel), picture.Channels);
            }
        }
    }
}
