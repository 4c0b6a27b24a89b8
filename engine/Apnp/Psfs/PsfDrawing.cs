using Apnp.Kernels;
using static System.FormattableString;

namespace Apnp.Psfs;

/// <summary>Turns shapes into weights. x runs right and y up, as on the screen, so angles are anticlockwise.</summary>
internal static class PsfDrawing
{
    private static int LargestReach => Limits.PsfSide / 2 - 1;

    public static Psf Gaussian(double sigmaX, double sigmaY, double degrees)
    {
        Check("a Gaussian's sigma", sigmaX, LargestReach / 5);
        Check("a Gaussian's sigma", sigmaY, LargestReach / 5);
        var (sin, cos) = Direction(degrees);
        return Draw(5 * Math.Max(sigmaX, sigmaY), (x, y) =>
            Math.Exp(-0.5 * (Math.Pow((x * cos + y * sin) / sigmaX, 2) + Math.Pow((y * cos - x * sin) / sigmaY, 2)))
        );
    }

    public static Psf Disk(double radius)
    {
        Check("a disk's radius", radius, LargestReach);

        // The share of a pixel that is covered: exact up and down, sampled across.
        double Covered(double x, double y)
        {
            var half = Math.Sqrt(Math.Max(radius * radius - x * x, 0));
            return Math.Max(Math.Min(y + 0.5, half) - Math.Max(y - 0.5, -half), 0);
        }

        return Draw(radius, (x, y) => Enumerable.Range(-16, 33).Sum(slice => Covered(x + slice / 33.0, y)));
    }

    public static Psf Motion(double length, double degrees)
    {
        Check("a motion's length", length, 2 * LargestReach);
        var (sin, cos) = Direction(degrees);

        // A line one pixel wide with soft edges, so that a level one of odd length is exactly that many equal weights.
        return Draw(length / 2 + 1, (x, y) =>
            Math.Clamp((length + 1) / 2 - Math.Abs(x * cos + y * sin), 0, 1)
            * Math.Max(1 - Math.Abs(y * cos - x * sin), 0)
        );
    }

    /// <summary>h′[d] = h[d + (s − 1) / 2], so that sample i looks at the middle of its block. Half pixels are interpolated.</summary>
    public static Psf Centred(Psf psf, int scale)
    {
        var shift = (scale - 1) / 2f;
        var weights = psf.Weights.ToArray();
        double Shifted(double x, double y)
        {
            double column = x + shift + psf.Width / 2,
                row = shift - y + psf.Height / 2,
                sum = 0;
            for (var i = Math.Max((int)row - 2, 0); i < Math.Min(row + 2, psf.Height); i++)
            {
                for (var j = Math.Max((int)column - 2, 0); j < Math.Min(column + 2, psf.Width); j++)
                {
                    sum +=
                        weights[i * psf.Width + j]
                        * Formulas.Keys((float)(i - row))
                        * Formulas.Keys((float)(j - column));
                }
            }

            return sum;
        }

        return scale == 1 ? psf : Draw(Math.Max(psf.Width, psf.Height) / 2 + shift + 2, Shifted);
    }

    private static Psf Draw(double reach, Func<double, double, double> weightAt)
    {
        int half = (int)Math.Ceiling(reach),
            side = 2 * half + 1;
        var weights = new double[side * side];
        for (var index = 0; index < weights.Length; index++)
        {
            weights[index] = weightAt(index % side - half, half - index / side);
        }

        return Psf.FromWeights(weights, side);
    }

    private static (double Sin, double Cos) Direction(double degrees) =>
        double.IsFinite(degrees)
            ? double.SinCosPi(degrees / 180)
            : throw new InvalidPsfException(Invariant($"a PSF's angle must be a number of degrees, not {degrees}"));

    private static void Check(string what, double value, int most)
    {
        if (!(value > 0 && value <= most))
        {
            throw new InvalidPsfException(Invariant($"{what} must be above 0 and at most {most} pixels, not {value}"));
        }
    }
}
