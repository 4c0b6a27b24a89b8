namespace Apnp.Cli.Evaluation;

/// <summary>The table of Chandler, Shoushtari, Wohlberg and Kamilov: quoted, not rerun.</summary>
internal static class Paper
{
    /// <summary>The eight Gaussian kernels of Zhang, Van Gool and Timofte (2020), by their measured moments.</summary>
    public static readonly string[] Kernels =
    [
        "gaussian:0.7",
        "gaussian:1.2",
        "gaussian:1.6",
        "gaussian:2",
        "gaussian:2.6458,1.4142,0",
        "gaussian:3,1.2247,36",
        "gaussian:2.8284,1.2247,135",
        "gaussian:2.6458,2.2361,127.8",
    ];

    private static readonly Method[] Columns = [Method.Dpir, Method.ApnpHqs, Method.PnpAdmm, Method.ApnpAdmm];

    private static readonly Dictionary<(int Scale, float Noise), (double Psnr, double Ssim)[]> Rows = new()
    {
        [(1, 0)] = [(31.67, 0.8746), (31.40, 0.8711), (31.11, 0.8618), (30.79, 0.8541)],
        [(1, 7.65f)] = [(27.06, 0.7447), (26.72, 0.7210), (26.66, 0.7297), (26.58, 0.7282)],
        [(2, 0)] = [(28.91, 0.8385), (28.81, 0.8371), (28.69, 0.8329), (28.50, 0.8287)],
        [(2, 7.65f)] = [(25.77, 0.6912), (25.53, 0.6689), (25.50, 0.6786), (25.41, 0.6731)],
        [(3, 0)] = [(27.13, 0.7754), (27.02, 0.7740), (26.98, 0.7732), (26.85, 0.7691)],
        [(3, 7.65f)] = [(24.91, 0.6501), (24.74, 0.6330), (24.69, 0.6416), (24.59, 0.6321)],
    };

    /// <summary>A method that the paper lacks stands beside its best column, DPIR.</summary>
    public static Quoted? Figures(Cell cell)
    {
        var column = Math.Max(Array.IndexOf(Columns, cell.Method), 0);
        return Rows.TryGetValue((cell.Scale, cell.Noise), out var row)
            ? new(Columns[column].Name(), row[column].Psnr, row[column].Ssim)
            : null;
    }

    /// <summary>BSD68 is known by its count and size, and the kernels by their weights.</summary>
    public static bool IsItsExperiment(IReadOnlyList<(int Width, int Height)> pictures, IReadOnlyList<Psf> psfs) =>
        pictures.Count == 68
        && pictures.All(size => size is (481, 321) or (321, 481))
        && psfs.Count == Kernels.Length
        && Kernels.Select(Psf.Parse).All(kernel => psfs.Any(psf => Overlap(kernel, psf) > 0.995));

    /// <summary>The share of their light that two PSFs have in common.</summary>
    private static double Overlap(Psf a, Psf b)
    {
        static float At(Psf psf, int row, int column) => psf.Weights[psf.Weights.Length / 2 + row * psf.Width + column];

        var rows = Math.Min(a.Height, b.Height) / 2;
        var columns = Math.Min(a.Width, b.Width) / 2;
        double shared = 0;
        for (var row = -rows; row <= rows; row++)
        {
            for (var column = -columns; column <= columns; column++)
            {
                shared += Math.Min(At(a, row, column), At(b, row, column));
            }
        }

        return shared;
    }
}

internal sealed record Quoted(string Method, double Psnr, double Ssim);
