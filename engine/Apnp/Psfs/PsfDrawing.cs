using Apnp.Kernels;
using static System.FormattableString;

namespace Apnp.Psfs;

/// <summary>Turns shapes into weights. x runs right and y up, as on the screen, so angles are anticlockwise.</summary>
internal static class PsfDrawing
{
    /// <summary>A Gaussian is drawn out to so many deviations.</summary>
    private const int GaussianReach = 5;

    /// <summary>A disk's edge is sampled at so many places across each pixel.</summary>
    private const int DiskSlices = 33;

    /// <summary>Keys's cubic is zero from so many pixels on.</summary>
    private const int CubicReach = 2;

    private static int LargestReach => Limits.PsfSide / 2 - 1;

    public static Psf Gaussian(double sigmaX, double sigmaY, double degrees)
    {
        CheckSize("a Gaussian's sigma", sigmaX, LargestReach / GaussianReach);
        CheckSize("a Gaussian's sigma", sigmaY, LargestReach / GaussianReach);
        var (sin, cos) = Direction(degrees);
        double Bell(double x, double y)
        {
            var along = (x * cos + y * sin) / sigmaX;
            var across = (y * cos - x * sin) / sigmaY;
            return Math.Exp(-0.5 * (along * along + across * across));
        }

        return Draw(GaussianReach * Math.Max(sigmaX, sigmaY), Bell);
    }

    /// <summary>Each weight is the share of its pixel that is covered: exact up and down, sampled across.</summary>
    public static Psf Disk(double radius)
    {
        CheckSize("a disk's radius", radius, LargestReach);
        double CoveredHeight(double x, double y)
        {
            var halfChord = Math.Sqrt(Math.Max(radius * radius - x * x, 0));
            return Math.Max(Math.Min(y + 0.5, halfChord) - Math.Max(y - 0.5, -halfChord), 0);
        }

        var slices = Enumerable.Range(-DiskSlices / 2, DiskSlices);
        return Draw(radius, (x, y) => slices.Sum(slice => CoveredHeight(x + (double)slice / DiskSlices, y)));
    }

    /// <summary>
    /// A line one pixel wide with soft edges, so that a level one of odd length is that many equal weights.
    /// </summary>
    public static Psf Motion(double length, double degrees)
    {
        CheckSize("a motion's length", length, 2 * LargestReach);
        var (sin, cos) = Direction(degrees);
        double Line(double x, double y)
        {
            var along = Math.Abs(x * cos + y * sin);
            var across = Math.Abs(y * cos - x * sin);
            return Math.Clamp((length + 1) / 2 - along, 0, 1) * Math.Max(1 - across, 0);
        }

        return Draw(length / 2 + 1, Line);
    }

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

    private static Psf Draw(double reach, Func<double, double, double> weightAt)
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

    private static (double Sin, double Cos) Direction(double degrees)
    {
        if (!double.IsFinite(degrees))
        {
            throw new InvalidPsfException(Invariant($"a PSF's angle must be a number of degrees, not {degrees}"));
        }

        return double.SinCosPi(degrees / 180);
    }

    private static void CheckSize(string what, double value, int most)
    {
        if (!(value > 0 && value <= most))
        {
            throw new InvalidPsfException(Invariant($"{what} must be above 0 and at most {most} pixels, not {value}"));
        }
    }
}
