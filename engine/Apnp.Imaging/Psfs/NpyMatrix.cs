using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Psfs;

/// <summary>A PSF in NumPy's .npy format. Unlike a picture it may be one row, and it keeps all its digits.</summary>
internal static class NpyMatrix
{
    public static PsfMatrix Read(Stream file)
    {
        var header = NpyHeader.Read(file);
        var (depth, height, width) = Sides(header.Shape);
        Room.CheckArrays(width, height, 2.0 * depth * sizeof(double));
        var stored = new double[depth * height * width];
        header.Type.Decode(file.ReadAt(file.Position, header.Type.BytesFor(stored.Length)), header.IsBigEndian, stored);
        double[] Transposed() =>
            [
                .. stored.Select(
                    (_, index) =>
                        stored[(index % width * height + index / width % height) * depth + index / width / height]
                ),
            ];

        return new PsfMatrix(width, header.IsFortran ? Transposed() : stored) { Depth = depth };
    }

    /// <summary>Axes of length 1, as in [1, 1, H, W], are dropped.</summary>
    private static (int Depth, int Height, int Width) Sides(int[] shape) =>
        (shape.Length > 2 ? Array.FindAll(shape, side => side != 1) : shape) switch
        {
            [] => (1, 1, 1),
            [var width] => (1, 1, width),
            [var height, var width] => (1, height, width),
            [_, _, <= 4] => throw new InvalidPsfException(
                "the array's last axis looks like colours; a PSF has 2 dimensions, or planes first"
            ),
            [var depth, var height, var width] => (depth, height, width),
            _ => throw new InvalidPsfException($"the array has {shape.Length} dimensions, and a PSF has 2 or 3"),
        };
}
