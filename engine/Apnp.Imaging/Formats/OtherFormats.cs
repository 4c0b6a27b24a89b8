using System.Text;

namespace Apnp.Imaging.Formats;

/// <summary>Recognises formats that are not read, so that a refusal can say what the file is and what to do.</summary>
internal static class OtherFormats
{
    private const int LongestSignature = 256;
    private const string Export = "export it as a TIFF first, for example with Fiji";
    private const string Video = "pipe its frames from ffmpeg through apnp stream";

    /// <summary>Olympus, Panasonic, Fujifilm, Sigma, Minolta and Canon. Other makers' raw files are TIFFs.</summary>
    private static readonly (int Offset, string Magic)[] Raw =
    [
        (0, "IIRO"),
        (0, "IIRS"),
        (0, "MMOR"),
        (0, "IIU\0"),
        (0, "FUJIFILMCCD-RAW"),
        (0, "FOVb"),
        (0, "\0MRM"),
        (4, "ftypcrx "),
        (6, "HEAPCCDR"),
    ];

    private static readonly (int Offset, string Magic, string Name, string Advice)[] Known =
    [
        (4, "ftyphei", "a HEIC picture", "export it as JPEG, PNG or TIFF first, for example with heif-convert"),
        (4, "ftypmif1", "a HEIC or AVIF picture", Refusal.Convert),
        (4, "ftypavi", "an AVIF picture", Refusal.Convert),
        (4, "ftyp", "a video", Video),
        (8, "AVI ", "a video", Video),
        (0, "\u001AE\u00DF\u00A3", "a video", Video),
        (0, "GIF8", "a GIF", Refusal.Convert),
        (0, "\u00FF\n", "a JPEG XL picture", Refusal.Convert),
        (4, "JXL ", "a JPEG XL picture", Refusal.Convert),
        (4, "jP  ", "a JPEG 2000 picture", Refusal.Convert),
        (0, "8BPS", "a Photoshop document", Refusal.Convert),
        (0, "v/1\u0001", "an OpenEXR picture", Refusal.Convert),
        (0, "%PDF", "a PDF", "extract its pictures first, for example with pdfimages"),
        (0, "\u001F\u008B", "compressed with gzip", "unpack it first with gunzip"),
        (0, "XISF", "an XISF picture", "export it as FITS first"),
        (0, "\u0089HDF", "an HDF5 file", Export),
        (0, "ZISRAWFILE", "a Zeiss CZI file", Export),
        (0, "\u00DA\u00CE\u00BE\n", "a Nikon ND2 file", Export),
        (128, "DICM", "a DICOM file", Export),
    ];

    public static InvalidPictureException? RefusalOf(byte[] start)
    {
        var text = Encoding.Latin1.GetString(start, 0, Math.Min(start.Length, LongestSignature));
        bool Has(int offset, string magic) => offset < text.Length && text.AsSpan(offset).StartsWith(magic);

        if (Raw.Any(raw => Has(raw.Offset, raw.Magic)))
        {
            return Refusal.Raw();
        }

        return Known
            .Where(format => Has(format.Offset, format.Magic))
            .Select(format => Refusal.Unsupported($"is {format.Name}", format.Advice))
            .FirstOrDefault();
    }
}
