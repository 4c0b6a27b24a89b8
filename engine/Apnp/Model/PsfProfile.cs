using static System.FormattableString;

namespace Apnp.Model;

/// <summary>A PSF of a simple shape as a function of the plane.</summary>
/// <param name="Reach">From its centre, beyond which it has no light to speak of.</param>
/// <param name="WeightAt">Of the pixel at (x, y), with y upwards, but for a factor.</param>
internal sealed record PsfProfile(double Reach, Func<double, double, double> WeightAt)
{
    /// <summary>A Gaussian is drawn out to so many deviations.</summary>
    private const int GaussianReach = 5;

    /// <summary>A disk's edge is sampled at so many places across each pixel.</summary>
    private const int DiskSlices = 33;

    private static int LargestReach => Limits.PsfSide / 2 - 1;

    public static PsfProfile Gaussian(double sigmaX, double sigmaY, double degrees)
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

        return new(GaussianReach * Math.Max(sigmaX, sigmaY), Bell);
    }

    /// <summary>Each weight is the fraction of its pixel that is covered: exact up and down, sampled across.</summary>
    public static PsfProfile Disk(double radius)
    {
        CheckSize("a disk's radius", radius, LargestReach);
        double CoveredHeight(double x, double y)
        {
            var halfChord = Math.Sqrt(Math.Max(radius * radius - x * x, 0));
            return Math.Max(Math.Min(y + 0.5, halfChord) - Math.Max(y - 0.5, -halfChord), 0);
        }

        double Covered(double x, double y)
        {
            var outside = Math.Sqrt(x * x + y * y) - radius;
            if (Math.Abs(outside) > 1)
            {
                return outside > 0 ? 0 : DiskSlices; // the rim does not cross this pixel
            }

            var sum = 0.0;
            for (var slice = -DiskSlices / 2; slice <= DiskSlices / 2; slice++)
            {
                sum += CoveredHeight(x + (double)slice / DiskSlices, y);
            }

            return sum;
        }

        return new(radius, Covered);
    }

    /// <summary>
    /// A line one pixel wide with soft edges, so that a level one of odd length is that many equal weights.
    /// </summary>
    public static PsfProfile Motion(double length, double degrees)
    {
        CheckSize("a motion's length", length, 2 * LargestReach);
        var (sin, cos) = Direction(degrees);
        double Line(double x, double y)
        {
            var along = Math.Abs(x * cos + y * sin);
            var across = Math.Abs(y * cos - x * sin);
            return Math.Clamp((length + 1) / 2 - along, 0, 1) * Math.Max(1 - across, 0);
        }

        return new(length / 2 + 1, Line);
    }

    /// <summary>Its rings fade slowly: 2.5% of the light lies beyond the eighth, where it is cut.</summary>
    public static PsfProfile Airy(double radius)
    {
        const int Rings = 8;
        const double FirstZero = 3.831706;
        CheckSize("an Airy pattern's radius", radius, LargestReach / (Rings + 1));
        double Pattern(double x, double y)
        {
            var phase = FirstZero * double.Hypot(x, y) / radius;
            return phase == 0
                ? 1
                : (phase < (Rings + 0.25) * Math.PI ? Math.Pow(2 * Bessel.J(1, phase) / phase, 2) : 0);
        }

        return new((Rings + 0.25) * Math.PI / FirstZero * radius, Pattern);
    }

    /// <summary>It is drawn until all but 0.1% of its light is in, or for at most ten widths.</summary>
    public static PsfProfile Moffat(double width, double beta)
    {
        const int MaxWidths = 10;
        CheckSize("a Moffat profile's width", width, LargestReach / MaxWidths);
        if (!(beta > 1 && beta <= 1000))
        {
            throw new InvalidPsfException(
                Invariant($"a Moffat profile's beta must be above 1 and at most 1000, not {beta}")
            );
        }

        var core = width / 2 / Math.Sqrt(Math.Pow(2, 1 / beta) - 1);
        var reach = Math.Min(core * Math.Sqrt(Math.Pow(1000, 1 / (beta - 1)) - 1), MaxWidths * width);
        return new(reach, (x, y) => Math.Pow(1 + (x * x + y * y) / (core * core), -beta));
    }

    public Psf ToPsf() => PsfDrawing.Draw(Reach, WeightAt);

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
