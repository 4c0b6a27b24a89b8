using System.Numerics;
using Apnp.Kernels.Simd;

namespace Apnp.Model;

/// <summary>
/// A round pupil's PSF by scalar diffraction: |∫ J₀(k NA r ρ) exp(i k W(ρ, z)) ρ dρ|². The path difference W is that of
/// Born and Wolf's Principles of Optics, 8.8, or that of Gibson and Lanni (1992) for a specimen of another index.
/// </summary>
internal sealed class Diffraction
{
    /// <summary>Light from further out is a faint, even haze.</summary>
    private const int MaxPlanesFromFocus = 48;
    private const int MaxRadius = 96;

    /// <summary>The first zero of Airy's pattern, in wavelengths over the aperture.</summary>
    private const double AiryRadius = 0.61;

    private const int Rings = 512;

    private readonly Microscope optics;
    private readonly double aperture;
    private readonly double index;

    /// <summary>The profiles' samples to a pixel, which is odd, and their number.</summary>
    private readonly int fineness;
    private readonly int samples;

    private Diffraction(Microscope optics, int planes)
    {
        this.optics = optics;
        aperture = Math.Min(optics.Aperture!.Value, optics.SampleIndex ?? double.PositiveInfinity); // or it is reflected
        index = optics.ImmersionIndex!.Value;
        var airy = AiryRadius * optics.Wavelength!.Value / aperture / optics.PixelSize!.Value;
        var spacing = (optics.PlaneSpacing ?? 0) / optics.PixelSize.Value;
        var focalDepth = 2 * index * airy / AiryRadius / aperture;
        var planesFromFocus = optics.IsConfocal == true ? (3 + (optics.Pinhole ?? 1)) * focalDepth / spacing : planes;
        HalfDepth =
            planes == 1 ? 0 : (int)Math.Min(Math.Ceiling(planesFromFocus), Math.Min(planes - 1, MaxPlanesFromFocus));
        var cone = HalfDepth * spacing * aperture / index;
        Radius = (int)Math.Min(Math.Ceiling(8 * airy + cone), MaxRadius);
        fineness = Math.Clamp((int)Math.Ceiling(8 / airy), 3, 15) | 1;
        samples = (int)(1.5 * (Radius + 1) * fineness) + 2;
    }

    private int HalfDepth { get; }

    private int Radius { get; }

    public static Psf PsfOf(Microscope optics, int planes) => new Diffraction(optics, planes).Draw();

    private static double Between(double[] profile, double place) =>
        place < profile.Length - 1 ? double.Lerp(profile[(int)place], profile[(int)place + 1], place % 1) : 0;

    private Psf Draw()
    {
        var emission = Fields(optics.Wavelength!.Value);
        var excitation = optics is { IsConfocal: true, Excitation: { } laser } ? Fields(laser) : emission;
        var focus = Focus();
        var side = 2 * Radius + 1;
        var weights = new double[side * side * (2 * HalfDepth + 1)];
        for (var plane = 0; plane <= 2 * HalfDepth; plane++)
        {
            var z = focus + (plane - HalfDepth) * (optics.PlaneSpacing ?? 0);
            var profile = Profile(emission, optics.Wavelength.Value, z);
            if (optics.IsConfocal == true)
            {
                var lit = Profile(excitation, optics.Excitation ?? optics.Wavelength.Value, z);
                profile = [.. ThroughPinhole(profile).Zip(lit, (seen, light) => seen * light)];
            }

            DrawPlane(profile, weights.AsSpan(plane * side * side, side * side));
        }

        return Psf.FromVolume(weights, side, side);
    }

    /// <summary>What each ring of the pupil adds at each radius: J₀(k NA r ρ) ρ.</summary>
    private float[][] Fields(double wavelength) => Table.Of(samples, sample =>
        {
            var phase = 2 * Math.PI / wavelength * aperture * sample * optics.PixelSize!.Value / fineness;
            return Table.Of(Rings, ring => (float)(Bessel.J(0, phase * (ring + 0.5) / Rings) * (ring + 0.5) / Rings));
        });

    private Complex Pupil(int ring, double wavelength, double z)
    {
        var sine = aperture * (ring + 0.5) / Rings;
        double Axial(double medium) => Math.Sqrt(Math.Max(medium * medium - sine * sine, 0));

        var path = optics.SampleIndex is { } sample
            ? (optics.Depth ?? 0) * Axial(sample) - z * Axial(index)
            : z * sine * sine / (2 * index);
        return Complex.FromPolarCoordinates(1, 2 * Math.PI * path / wavelength);
    }

    /// <summary>
    /// Where the objective sees the point brightest. In another medium that is not at the point's own depth.
    /// </summary>
    private double Focus()
    {
        const int Trials = 400;
        if (optics is not { SampleIndex: { } sample, Depth: > 0 and var depth })
        {
            return 0;
        }

        double OnAxis(double z) =>
            Enumerable
                .Range(0, Rings)
                .Aggregate(Complex.Zero, (sum, ring) => sum + ring * Pupil(ring, optics.Wavelength!.Value, z))
                .Magnitude;

        return Enumerable
            .Range(0, Trials)
            .Select(trial => depth * index / sample * (0.7 + 0.9 * trial / Trials))
            .MaxBy(OnAxis);
    }

    private double[] Profile(float[][] fields, double wavelength, double z)
    {
        var pupil = Table.Of(Rings, ring => Pupil(ring, wavelength, z));
        var real = Array.ConvertAll(pupil, value => (float)value.Real);
        var imaginary = Array.ConvertAll(pupil, value => (float)value.Imaginary);
        return Array.ConvertAll(fields, field =>
            Math.Pow(VectorAlgebra.Dot(field, real), 2) + Math.Pow(VectorAlgebra.Dot(field, imaginary), 2)
        );
    }

    /// <summary>The light that falls in a pinhole at each distance, from points spread evenly over it.</summary>
    private double[] ThroughPinhole(double[] profile)
    {
        const int Points = 200;
        const double GoldenAngle = 2.399963;
        var radius =
            (optics.Pinhole ?? 1)
            * AiryRadius
            * optics.Wavelength!.Value
            / aperture
            / optics.PixelSize!.Value
            * fineness;
        var points = Table.Of(Points, point =>
            Complex.FromPolarCoordinates(radius * Math.Sqrt((point + 0.5) / Points), point * GoldenAngle)
        );
        return Table.Of(samples, sample => points.Sum(point => Between(profile, (point + sample).Magnitude)));
    }

    /// <summary>
    /// Each weight is the light over its pixel's area. One eighth is worked out, and the rest mirrors it.
    /// </summary>
    private void DrawPlane(double[] profile, Span<double> plane)
    {
        var side = 2 * Radius + 1;
        for (var down = 0; down <= Radius; down++)
        {
            for (var right = 0; right <= down; right++)
            {
                var sum = 0.0;
                for (var part = 0; part < fineness * fineness; part++)
                {
                    var x = right * fineness + part % fineness - fineness / 2;
                    var y = down * fineness + part / fineness - fineness / 2;
                    sum += Between(profile, Math.Sqrt(x * x + y * y));
                }

                for (var mirror = 0; mirror < 4; mirror++)
                {
                    var (x, y) = (Radius + (mirror < 2 ? right : -right), Radius + (mirror % 2 == 0 ? down : -down));
                    plane[y * side + x] = plane[x * side + y] = sum;
                }
            }
        }
    }
}
