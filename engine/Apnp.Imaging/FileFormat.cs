using Apnp.Imaging.Fits;
using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;
using Apnp.Imaging.Tiff;

namespace Apnp.Imaging;

/// <summary>
/// A format, what it can hold, and its code. A new one needs an entry here and a <see cref="PictureFormat"/>.
/// NumPy's has none, and is chosen only by a file's name.
/// </summary>
internal sealed record FileFormat(PictureFormat? Id, string Name, params string[] Extensions)
{
    private const MetadataKinds Photographic =
        MetadataKinds.Profile | MetadataKinds.Exif | MetadataKinds.Xmp | MetadataKinds.PixelSize;

    /// <summary>Tells from a file's first bytes whether it is of this format.</summary>
    public delegate bool Signature(ReadOnlySpan<byte> start);

    /// <summary>Checks from the header that the picture can be enlarged by the scale, and then decodes it.</summary>
    public delegate Picture Reader(Stream file, int scale, Spooling? spooling);

    /// <summary>
    /// Writes a picture that the format can hold, without seeking, and adds what it loses to the list.
    /// </summary>
    public delegate void Writer(Picture picture, Stream file, List<string> warnings);

    public static IReadOnlyList<FileFormat> All { get; } =
    [
        new(PictureFormat.Png, "PNG", ".png")
        {
            Matches = PngFile.Matches,
            Read = InMemory(PngFile.Read),
            Write = PngFile.Write,
            MostBits = 16,
            Holds = Photographic,
        },
        new(PictureFormat.Jpeg, "JPEG", ".jpg", ".jpeg", ".jpe", ".jfif", ".mpo")
        {
            Matches = JpegFile.Matches,
            Read = InMemory(JpegFile.Read),
            Write = JpegFile.Write,
            MostBits = 8,
            HasAlpha = false,
            LongestSide = 65500,
            Holds = Photographic | MetadataKinds.Iptc,
        },
        new(PictureFormat.Tiff, "TIFF", ".tif", ".tiff", ".btf")
        {
            Matches = TiffDirectoryReader.Matches,
            Read = TiffReader.Read,
            Write = TiffWriter.Write,
            HasPremultipliedAlpha = true,
            HasPages = true,
            Holds = Photographic | MetadataKinds.Iptc,
        },
        new(PictureFormat.WebP, "WebP", ".webp")
        {
            Matches = WebPFile.Matches,
            Read = InMemory(WebPFile.Read),
            Write = WebPFile.Write,
            MostBits = 8,
            LongestSide = 16383,
            Holds = Photographic,
        },
        new(PictureFormat.Fits, "FITS", ".fits", ".fit", ".fts")
        {
            Matches = FitsReader.Matches,
            Read = FitsReader.Read,
            Write = FitsWriter.Write,
            HasAlpha = false,
            HasPages = true,
        },
        new(PictureFormat.Bmp, "BMP", ".bmp")
        {
            Matches = BmpReader.Matches,
            Read = InMemory(BmpReader.Read),
            Write = BmpWriter.Write,
            MostBits = 8,
            Holds = MetadataKinds.PixelSize,
        },
        new(PictureFormat.Pnm, "PGM or PPM", ".pgm", ".ppm", ".pnm")
        {
            Matches = PnmFile.Matches,
            Read = InMemory(PnmFile.Read),
            Write = PnmFile.Write,
            MostBits = 16,
            HasAlpha = false,
        },
        new(PictureFormat.Pnm, "PBM", ".pbm")
        {
            Matches = PnmFile.Matches,
            Read = InMemory(PnmFile.Read),
            Write = PnmFile.WriteBitmap,
            MostBits = 8,
            HasAlpha = false,
        },
        new(Id: null, "NumPy's format", ".npy")
        {
            Matches = NpyHeader.Matches,
            Read = NpyFile.Read,
            Write = NpyFile.Write,
            HasAlpha = false,
            HasPages = true,
        },
    ];

    public required Signature Matches { get; init; }
    public required Reader Read { get; init; }
    public required Writer Write { get; init; }

    /// <summary>The depth of its deepest unsigned integers. Null if it holds any type of sample.</summary>
    public int? MostBits { get; init; }

    public bool HasAlpha { get; init; } = true;
    public bool HasPremultipliedAlpha { get; init; }
    public bool HasPages { get; init; }
    public int LongestSide { get; init; } = int.MaxValue;
    public MetadataKinds Holds { get; init; }

    public static FileFormat? OfName(string path)
    {
        var extension = Path.GetExtension(path).ToLowerInvariant();
        return All.FirstOrDefault(format => format.Extensions.Contains(extension));
    }

    /// <summary>For a format of single pages, which never go to disk.</summary>
    private static Reader InMemory(Func<Stream, int, Picture> read) => (file, scale, _) => read(file, scale);
}
