using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Psfs;

/// <summary>A PSF in NumPy's .npy format. Unlike a picture it may be one row, and it keeps all its digits.</summary>
internal static class NpyMatrix
{
    public static PsfMatrix Read(Stream file)
    {
        var header = NpyHeader.Read(file);
        var (height, width) = Sides(header.Shape);
        Room.CheckArrays(width, height, 2 * sizeof(double));
        var stored = new double[height * width];
        header.Type.Decode(file.ReadAt(file.Position, header.Type.BytesFor(stored.Length)), header.IsBigEndian, stored);
        double[] Transposed() => [.. stored.Select((_, index) => stored[index % width * height + index / width])];

        return new PsfMatrix(width, header.IsFortran ? Transposed() : stored);
    }

    /// <summary>Axes of length 1, as in [1, 1, H, W], are dropped.</summary>
    private static (int Height, int Width) Sides(int[] shape) =>
        (shape.Length > 2 ? Array.FindAll(shape, side => side != 1) : shape) switch
        {
            [] => (1, 1),
            [var width] => (1, width),
            [var height, var width] => (height, width),
            _ => throw new InvalidPsfException($"the array has {shape.Length} dimensions, and a PSF has 2"),
        };
}
