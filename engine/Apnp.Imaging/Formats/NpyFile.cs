using Apnp.Images;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Formats;

/// <summary>
/// A NumPy array as a picture. It ends in height and width, and perhaps 1 or 3 channels. Axes before those are pages.
/// </summary>
internal static class NpyFile
{
    /// <summary>A last axis up to this long is far more likely to be channels than a width.</summary>
    private const int MostChannels = 8;

    public static bool IsNamed(string path) => path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase);

    /// <summary>For a folder, in which arrays of other things often lie beside the pictures.</summary>
    public static bool HoldsPicture(string path)
    {
        if (InputFile.Fault(path) is not null)
        {
            return false;
        }

        using var file = File.OpenRead(path);
        try
        {
            AxesOf(NpyHeader.Read(file).Shape);
            return true;
        }
        catch (InvalidPictureException)
        {
            return false;
        }
    }

    public static Picture Read(Stream file, int scale, Spooling? spooling)
    {
        var header = NpyHeader.Read(file);
        var axes = AxesOf(header.Shape);
        var height = header.Shape[axes.Pages.Length];
        var width = header.Shape[axes.Pages.Length + 1];
        var channels = axes.Channels is [3] ? 3 : 1;
        var pages = axes.Pages.Aggregate(1L, (product, side) => product * side);
        var picture = Picture.Blank(
            (width, height, channels, pages),
            header.Type,
            scale,
            header.IsFortran ? null : spooling
        );
        ReadSamples(file, header, picture);
        return picture with
        {
            Storage = new SampleStorage(header.Type),
            Metadata = new PictureMetadata { Native = axes },
            Axes = StackAxes.OfUnnamed(axes.Pages),
            Warnings = file.Position < file.Length ? ["only the first of the arrays in the file is restored"] : [],
        };
    }

    public static void Write(Picture picture, Stream file, List<string> warnings)
    {
        var axes =
            picture.Metadata.Native as Axes
            ?? new Axes(picture.Pages > 1 ? [picture.Pages] : [], picture.Channels > 1 ? [picture.Channels] : []);
        var storage = SampleStorage.PlainFor(picture);
        new NpyHeader([.. axes.Pages, picture.Height, picture.Width, .. axes.Channels], storage.Type).Write(file);
        var rows = new RowWriter(file, storage, isBigEndian: false, picture.Width * picture.Channels);
        for (var start = 0L; start < picture.Length; start += rows.Row.Length)
        {
            picture.Load(start, 1, rows.Row);
            rows.Write();
        }

        warnings.AddRange(rows.Warnings);
    }

    private static Axes AxesOf(int[] shape) =>
        shape switch
        {
            { Length: < 2 } => throw new InvalidPictureException(
                "the array has fewer than the 2 dimensions of a picture"
            ),
            [.. var pages, _, _, (1 or 3) and var channels] => new Axes(pages, [channels]),
            [_, _, .., <= MostChannels and var channels] => throw new InvalidPictureException(
                $"the array's last axis of {channels} is neither grey nor RGB; move the channels to its first axis"
            ),
            _ => new Axes(shape[..^2], []),
        };

    private static void ReadSamples(Stream file, NpyHeader header, Picture picture)
    {
        var line = new double[header.IsFortran ? header.Shape[0] : picture.Width * picture.Channels];
        var bytes = new byte[header.Type.BytesFor(line.Length)];
        var lines = (int)(picture.Length / line.Length);
        for (var index = 0; index < lines; index++)
        {
            file.ReadExactly(bytes);
            header.Type.Decode(bytes, header.IsBigEndian, line);
            if (header.IsBoolean)
            {
                line.AsSpan().Replace(1, byte.MaxValue);
            }

            var start = header.IsFortran ? PlaceInCOrder(index, header.Shape.AsSpan(1)) : (long)index * line.Length;
            picture.Store(line, start, header.IsFortran ? lines : 1);
        }
    }

    /// <summary>From a place in an array whose first axis runs fastest to the same in one whose last does.</summary>
    private static int PlaceInCOrder(int place, ReadOnlySpan<int> shape)
    {
        var result = 0;
        foreach (var side in shape)
        {
            result = result * side + place % side;
            place /= side;
        }

        return result;
    }

    /// <summary>The axes before and after the height and width, so that the result has the input's shape.</summary>
    private sealed record Axes(int[] Pages, int[] Channels) : INativeMetadata
    {
        public PictureFormat? Format => null;

        public IEnumerable<string> Names => Pages.Count(side => side > 1) > 1 ? ["the array's shape"] : [];
    }
}
