using Apnp.Kernels;

namespace Apnp.Model;

/// <summary>Turns shapes into weights. x runs right and y up, as on the screen, so angles are anticlockwise.</summary>
internal static class PsfDrawing
{
    /// <summary>Keys's cubic is zero from so many pixels on.</summary>
    private const int CubicReach = 2;

    public static Psf Mean(Psf[] psfs)
    {
        var reach = psfs.Max(psf => Math.Max(psf.Width, psf.Height) / 2);
        return Draw(reach, (x, y) => psfs.Sum(psf => (double)psf.At(down: (int)-y, right: (int)x)));
    }

    /// <summary>h′[d] = h[d + (s − 1) / 2], so that sample i looks at the middle of its block.</summary>
    public static Psf Centred(Psf psf, int scale)
    {
        if (scale == 1)
        {
            return psf;
        }

        if (psf.Channels is [var red, var green, var blue])
        {
            return Psf.PerChannel(Centred(red, scale), Centred(green, scale), Centred(blue, scale));
        }

        var shift = (scale - 1) / 2.0;
        var reach = Math.Max(psf.Width, psf.Height) / 2 + shift + CubicReach;
        return Draw(reach, (x, y) => Interpolated(psf, down: shift - y, right: x + shift));
    }

    private static double Interpolated(Psf psf, double down, double right)
    {
        var sum = 0.0;
        for (var i = (int)Math.Floor(down) - CubicReach + 1; i < down + CubicReach; i++)
        {
            for (var j = (int)Math.Floor(right) - CubicReach + 1; j < right + CubicReach; j++)
            {
                sum += psf.At(i, j) * Formulas.Keys((float)(i - down)) * Formulas.Keys((float)(j - right));
            }
        }

        return sum;
    }

    public static Psf Draw(double reach, Func<double, double, double> weightAt)
    {
        var half = (int)Math.Ceiling(reach);
        var side = 2 * half + 1;
        var weights = new double[side * side];
        for (var index = 0; index < weights.Length; index++)
        {
            weights[index] = weightAt(index % side - half, half - index / side);
        }

        return Psf.FromWeights(weights, side);
    }
}
