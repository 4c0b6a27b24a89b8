namespace Apnp.Imaging;

/// <summary>The kinds of metadata that several formats share.</summary>
[Flags]
internal enum MetadataKinds
{
    None = 0,
    Profile = 1,
    Exif = 2,
    Xmp = 4,
    Iptc = 8,
    PixelSize = 16,
}

/// <summary>Metadata that only the format that it came from can hold.</summary>
internal interface INativeMetadata
{
    /// <summary>As <see cref="FileFormat.Id"/> gives it.</summary>
    PictureFormat? Format { get; }

    /// <summary>What a file of another format loses, in words for a warning.</summary>
    IEnumerable<string> Names { get; }
}

/// <summary>Where the input's pixels lie in the result: the centre of pixel i, from 0, at i · zoom + offset.</summary>
internal readonly record struct Resampling(double Zoom, double Offset)
{
    public static Resampling None => new(1, 0);

    public bool IsNone => this == None;

    /// <summary>Maps a coordinate that is <paramref name="first"/> at the centre of the first pixel.</summary>
    public double Map(double coordinate, double first) => (coordinate - first) * Zoom + Offset + first;
}

/// <summary>What a file says besides its pixels.</summary>
internal sealed record PictureMetadata
{
    public const double MillimetresInAnInch = 25.4;

    /// <summary>72 to the inch, which programs write when they do not know.</summary>
    private const double UsualResolution = 72 / MillimetresInAnInch;

    public byte[]? IccProfile { get; init; }

    /// <summary>A TIFF header and its directories, without JPEG's prefix.</summary>
    public byte[]? Exif { get; init; }

    public byte[]? Xmp { get; init; }

    /// <summary>Photoshop's resource blocks, in which both JPEG and TIFF carry IPTC.</summary>
    public byte[]? Photoshop { get; init; }

    /// <summary>The input's pixels to a millimetre, if it says.</summary>
    public (double X, double Y)? Resolution { get; init; }

    public bool IsResolutionMetric { get; init; }

    public INativeMetadata? Native { get; init; }

    /// <summary>How the picture has been resized since all of this was read.</summary>
    public Resampling Resampling { get; private init; } = Resampling.None;

    /// <summary>
    /// The EXIF orientation that has been applied since then: 1 is none, and 5 to 8 exchange the axes.
    /// </summary>
    public int Orientation { get; private init; } = 1;

    public bool IsTurned => Orientation != 1;
    public bool IsTransposed => Orientation >= 5;

    /// <summary>Whether a place that is given in the input's pixels has stopped being true.</summary>
    public bool IsMoved => IsTurned || !Resampling.IsNone;

    /// <summary>Whether the resolution is a measurement, and not absent or the stand-in for one.</summary>
    public bool HasPixelSize => Resolution is var (x, y) && !(IsUsual(x) && IsUsual(y));

    /// <summary>
    /// The pixels to a millimetre of the picture as it is now. The stand-in does not follow the scale, since readers
    /// would take any other value for a measurement.
    /// </summary>
    public (double X, double Y) CurrentResolution =>
        HasPixelSize && Resolution is var (x, y)
            ? (x * Resampling.Zoom, y * Resampling.Zoom)
            : (UsualResolution, UsualResolution);

    /// <summary>Null for what programs write when they do not know: 72 or 96 to the inch.</summary>
    private string? PixelSizeName
    {
        get
        {
            var isKnown = HasPixelSize && Resolution is { X: var x } && Math.Abs(x - 96 / MillimetresInAnInch) > 0.01;
            return isKnown ? "the pixel size" : null;
        }
    }

    public PictureMetadata Resampled(Resampling resampling) => this with { Resampling = resampling };

    public PictureMetadata Turned(int orientation)
    {
        var turned = this with { Orientation = orientation };
        return turned.IsTransposed && Resolution is var (x, y) ? turned with { Resolution = (y, x) } : turned;
    }

    /// <summary>The names of what is here, and has no place in a format.</summary>
    public IEnumerable<string> LostIn(FileFormat format)
    {
        (MetadataKinds Kind, string? Name)[] shared =
        [
            (MetadataKinds.Profile, IccProfile is null ? null : "the ICC profile"),
            (MetadataKinds.Exif, Exif is null ? null : "EXIF"),
            (MetadataKinds.Xmp, Xmp is null ? null : "XMP"),
            (MetadataKinds.Iptc, Photoshop is null ? null : "IPTC"),
            (MetadataKinds.PixelSize, PixelSizeName),
        ];
        var lost = shared.Where(each => !format.Holds.HasFlag(each.Kind)).Select(each => each.Name).OfType<string>();
        return Native is null || Native.Format == format.Id ? lost : lost.Concat(Native.Names);
    }

    private static bool IsUsual(double resolution) => Math.Abs(resolution - UsualResolution) < 0.01;
}
