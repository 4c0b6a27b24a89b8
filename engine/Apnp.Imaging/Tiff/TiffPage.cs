using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// What a directory's tags say of its pixels, once they are known to be readable. The pixels come in segments, which
/// are strips or tiles. A planar page has a set of segments for each sample.
/// </summary>
internal sealed record TiffPage
{
    public TiffPage(TiffDirectory tags)
    {
        Tags = tags;
        Width = tags.Integer(Tag.ImageWidth) ?? 0;
        Height = tags.Integer(Tag.ImageLength) ?? 0;
        Samples = tags.Integer(Tag.SamplesPerPixel) ?? 1;
        Compression = (Compression)(tags.Integer(Tag.Compression) ?? 1);
        Photometric = (Photometric?)tags.Integer(Tag.Photometric)
            ?? (Samples >= 3 ? Photometric.Rgb : Photometric.MinIsBlack);
        IsPlanar = Samples > 1 && tags.Integer(Tag.PlanarConfiguration) == 2;
        IsTiled = tags.Has(Tag.TileWidth);
        SegmentWidth = tags.Integer(Tag.TileWidth) ?? Width;
        SegmentHeight = IsTiled ? tags.Integer(Tag.TileLength) ?? 0 : RowsPerStrip();

        // Old programs put the places of their tiles in the tags for strips.
        Offsets = Places(tags.Has(Tag.TileOffsets) ? Tag.TileOffsets : Tag.StripOffsets);
        Lengths = Places(tags.Has(Tag.TileByteCounts) ? Tag.TileByteCounts : Tag.StripByteCounts);
        CheckSupported();
        Type = ReadType();
        CheckSegments();
        Extras = ReadExtras();
    }

    public TiffDirectory Tags { get; init; }
    public int Width { get; }
    public int Height { get; }

    /// <summary>In each pixel, alpha included.</summary>
    public int Samples { get; }

    public SampleType Type { get; }
    public Photometric Photometric { get; }
    public Compression Compression { get; }
    public bool IsPlanar { get; }
    public bool IsTiled { get; }
    public int SegmentWidth { get; }
    public int SegmentHeight { get; }
    public long[] Offsets { get; init; }
    public long[] Lengths { get; }

    /// <summary>What each sample after the grey or RGB ones is.</summary>
    public ExtraSample[] Extras { get; }

    /// <summary>The place in a pixel of the first sample that is marked as alpha.</summary>
    public int? AlphaSample => Array.FindIndex(Extras, IsAlpha) is >= 0 and var index ? Colours + index : null;

    public bool HasAlpha => AlphaSample is not null;
    public bool HasSeveralAlphas => Extras.Count(IsAlpha) > 1;
    public bool IsPremultiplied => Array.Find(Extras, IsAlpha) == ExtraSample.PremultipliedAlpha;

    /// <summary>The grey or RGB samples, which come first.</summary>
    public int Colours => StartsWithRgb ? 3 : 1;

    /// <summary>The samples of a pixel that are to be restored.</summary>
    public int Values => Samples - (HasAlpha ? 1 : 0);

    /// <summary>Zeiss marks two channels as RGB too.</summary>
    public bool StartsWithRgb => Photometric is Photometric.Rgb or Photometric.YCbCr && Samples >= 3;

    /// <summary>
    /// Whether each sample was replaced by its difference from the one to its left before compressing.
    /// </summary>
    public bool IsDifferenced =>
        Tags.Integer(Tag.Predictor) == 2
        && Compression is Compression.Lzw or Compression.Deflate or Compression.OldDeflate;

    public int SegmentSamples => IsPlanar ? 1 : Samples;
    public long SegmentRowLength => Type.BytesFor((long)SegmentWidth * SegmentSamples);
    public int SegmentsAcross => (Width - 1) / SegmentWidth + 1;
    public int SegmentsDown => (Height - 1) / SegmentHeight + 1;
    public long SegmentCount => (long)SegmentsAcross * SegmentsDown * (IsPlanar ? Samples : 1);

    /// <summary>The bytes of the whole page, uncompressed and in strips.</summary>
    public long Length => SegmentRowLength * Height * (IsPlanar ? Samples : 1);

    public TiffSegment Segment(int index)
    {
        var (plane, place) = Math.DivRem(index, SegmentsAcross * SegmentsDown);
        var (down, across) = Math.DivRem(place, SegmentsAcross);
        var left = across * SegmentWidth;
        var top = down * SegmentHeight;
        return new TiffSegment(
            plane,
            left,
            top,
            Math.Min(SegmentWidth, Width - left),
            Math.Min(SegmentHeight, Height - top)
        );
    }

    /// <summary>GDAL leaves out the segments that hold nothing.</summary>
    public bool IsSparse(int index) => Offsets[index] == 0 && Lengths.ElementAtOrDefault(index) == 0;

    private static bool IsAlpha(ExtraSample kind) => kind is ExtraSample.Alpha or ExtraSample.PremultipliedAlpha;

    private int RowsPerStrip() => Tags.Integer(Tag.RowsPerStrip) is > 0 and var rows ? Math.Min(rows, Height) : Height;

    private long[] Places(Tag tag) => Array.ConvertAll(Tags.Numbers(tag), long.CreateSaturating);

    private void CheckSupported()
    {
        const string Resave = "save it again uncompressed or with Deflate, for example with tiffcp -c zip";
        var codec = Compression switch
        {
            Compression.None or Compression.Lzw or Compression.PackBits or Compression.Jpeg or Compression.WebP => null,
            Compression.Deflate or Compression.OldDeflate => null,
            Compression.CcittRle or Compression.Fax3 or Compression.Fax4 => null,
            Compression.OldJpeg => "old-style JPEG",
            Compression.Jpeg2000 or Compression.AperioJpeg2000 or Compression.AperioJpeg2000YCbCr => "JPEG 2000",
            Compression.JpegXl => "JPEG XL",
            Compression.Lerc or Compression.Lzma or Compression.Zstd => Compression.ToString().ToUpperInvariant(),
            _ => $"method {Compression:D}",
        };
        var space = Photometric switch
        {
            <= Photometric.Mask and >= 0 or Photometric.YCbCr => null,
            Photometric.Cmyk => "CMYK",
            Photometric.IccLab or Photometric.ItuLab => "Lab",
            _ => Enum.IsDefined(Photometric) ? Photometric.ToString() : "an unknown kind of",
        };
        if (space is not null)
        {
            throw Refusal.ColourSpace(space);
        }

        if (codec is not null)
        {
            throw Refusal.Unsupported($"is a TIFF compressed with {codec}", Resave);
        }

        if (Tags.Integer(Tag.ImageDepth) > 1)
        {
            throw Refusal.Unsupported("is a TIFF with a volume in one page", "save it with a page for each plane");
        }
    }

    private SampleType ReadType()
    {
        var depths = Tags.Numbers(Tag.BitsPerSample).Take(Samples).Distinct().Count();
        var kind = (Tags.Integer(Tag.SampleFormat) ?? 1) switch
        {
            2 => SampleKind.Signed,
            3 => SampleKind.Float,
            5 or 6 => throw Refusal.Unsupported("holds complex numbers", "save their magnitudes instead"),
            _ => SampleKind.Unsigned,
        };

        if (depths > 1)
        {
            throw Refusal.Unsupported("has channels of different depths");
        }

        var type = new SampleType(kind, Tags.Integer(Tag.BitsPerSample) ?? 1);
        if (!type.IsReadable)
        {
            throw Refusal.Unsupported($"holds {type}");
        }

        var isBytesOnly = Compression is Compression.Jpeg or Compression.WebP || Photometric == Photometric.YCbCr;
        if (isBytesOnly && type != SampleType.Byte)
        {
            throw Refusal.Unsupported($"is a TIFF with {type} in JPEG, WebP or YCbCr");
        }

        if (IsDifferenced && type != type.Padded)
        {
            throw Refusal.Unsupported($"is a TIFF with a predictor on {type}", "save it again without the predictor");
        }

        return type;
    }

    private void CheckSegments()
    {
        if (
            Math.Min(Width, Height) < 1
            || Samples is < 1 or > ushort.MaxValue
            || Math.Min(SegmentWidth, SegmentHeight) < 1
        )
        {
            throw Refusal.Damaged("a TIFF page has no valid size");
        }

        Limits.CheckSize(Width, Height, frames: Samples > 4 ? Samples : 1);
        if ((double)SegmentWidth * SegmentHeight * SegmentSamples > 4.0 * Limits.Pixels)
        {
            throw new InvalidPictureException($"its tiles of {SegmentWidth} × {SegmentHeight} are past the limit");
        }

        if (Offsets.Length < SegmentCount)
        {
            throw Refusal.Damaged($"a TIFF page lists {Offsets.Length} of its {SegmentCount} strips or tiles");
        }
    }

    /// <summary>The tag describes the last samples of a pixel, and may list too few or too many.</summary>
    private ExtraSample[] ReadExtras()
    {
        var marks = Array.ConvertAll(Tags.Numbers(Tag.ExtraSamples), mark => (ExtraSample)(int)mark);
        if (marks.Length == 0 && StartsWithRgb && Samples == 4)
        {
            return [ExtraSample.Alpha]; // OpenCV, among others, writes RGBA without saying so
        }

        var count = Samples - Colours;
        return
        [
            .. new ExtraSample[count]
                .Concat(marks)
                .TakeLast(count),
        ];
    }
}

/// <summary>
/// The part of a page that a strip or a tile covers. It holds the samples from <paramref name="FirstSample"/> on.
/// </summary>
internal readonly record struct TiffSegment(int FirstSample, int Left, int Top, int Width, int Height);
