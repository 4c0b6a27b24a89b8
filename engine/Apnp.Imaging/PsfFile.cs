using System.Globalization;
using System.Text.RegularExpressions;

namespace Apnp.Imaging;

/// <summary>Reads and writes PSFs as text, pictures and NumPy arrays. The content decides how a file is read, not its name.</summary>
internal static partial class PsfFile
{
    private const long MostBytes = 1L << 29;

    /// <summary>Takes a path, or a spec such as <c>gaussian:1.6</c>.</summary>
    public static Psf Read(string fileOrSpec)
    {
        if (!Path.Exists(fileOrSpec) && LooksLikeSpec().IsMatch(fileOrSpec))
        {
            return Psf.Parse(fileOrSpec);
        }

        try
        {
            return InputFile.Fault(fileOrSpec) is { } fault ? throw new InvalidPsfException(fault)
                : Vips.IsPicture(fileOrSpec) ? FromPicture(PictureReader.Read(fileOrSpec))
                : new FileInfo(fileOrSpec).Length > MostBytes
                    ? throw new InvalidPsfException($"the file is past the limit of {MostBytes >> 20} MB")
                : Parse(File.ReadAllBytes(fileOrSpec));
        }
        catch (ApnpException error)
        {
            throw new InvalidPsfException(
                error is InvalidPictureException ? $"PSF {error.Message}" : $"PSF {fileOrSpec}: {error.Message}",
                error
            );
        }
    }

    public static Psf Parse(byte[] bytes) =>
        NpyMatrix.IsNpy(bytes) ? NpyMatrix.Read(bytes) : TextMatrix.Read(TextDecoding.Decode(bytes));

    /// <summary>As text, or by the extension as a picture whose peak is white.</summary>
    public static void Write(Psf psf, string path)
    {
        if (PictureWriter.HasPictureExtension(path))
        {
            var weights = psf.Weights.ToArray();
            PictureWriter.Write(new Picture(psf.Width, psf.Height, 1, weights), path, weights.Max());
        }
        else
        {
            OutputFile.WriteText(
                path,
                Path.GetExtension(path).ToLowerInvariant() switch
                {
                    ".txt" => Format(psf, ' '),
                    ".csv" => Format(psf, ','),
                    _ => throw new InvalidOptionException($"{path}: a PSF is saved as .txt, .csv, .png or .tif"),
                }
            );
        }
    }

    public static string Format(Psf psf, char separator) =>
        string.Concat(
            psf.Weights.ToArray()
                .Chunk(psf.Width)
                .Select(row =>
                    string.Join(separator, row.Select(weight => weight.ToString(CultureInfo.InvariantCulture))) + "\n"
                )
        );

    /// <summary>Colour is averaged, and what is transparent gives no light.</summary>
    private static Psf FromPicture(Picture picture)
    {
        if (picture.Pages > 1)
        {
            throw new InvalidPsfException($"it has {picture.Pages} pages; save the one in focus by itself");
        }

        var weights = new double[picture.Width * picture.Height];
        var alpha = picture.Alpha is null ? null : (picture with { Samples = picture.Alpha, Channels = 1 }).Plane(0, 0);
        for (var channel = 0; channel < picture.Channels; channel++)
        {
            var plane = picture.Plane(0, channel);
            for (var index = 0; index < plane.Length; index++)
            {
                weights[index] += (double)plane[index] * (alpha?[index] ?? 1);
            }
        }

        return Psf.FromWeights(weights, picture.Width);
    }

    /// <summary>A word and a colon, which a drive letter is not; or a shape's name by itself.</summary>
    [GeneratedRegex(
        @"^\s*([a-z]{2,}\s*:|(gaussian|disk|motion)$)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex LooksLikeSpec();
}
