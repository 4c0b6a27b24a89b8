using System.Globalization;

namespace Apnp.Model;

/// <summary>Reads PSFs that are described in words.</summary>
internal static class PsfSpec
{
    private const string Forms =
        "gaussian:SIGMA[,SIGMA_Y,DEGREES], disk:RADIUS, motion:LENGTH,DEGREES, airy:RADIUS, moffat:FWHM,BETA, "
        + "widefield:NAME=VALUE,… and confocal:NAME=VALUE,…";

    /// <summary>A microscope with a step between planes gets a PSF for stacks of up to so many.</summary>
    private const int UsualPlanes = 49;

    public static double Number(string text, string spec) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? value
            : throw new InvalidPsfException($"'{text}' in the PSF '{spec}' is not a number");

    public static Psf Parse(string spec)
    {
        double Number(string text) => PsfSpec.Number(text, spec);

        if (MicroscopeSpec.Matches(spec))
        {
            var optics = Microscope.Parse(spec);
            return optics.ToPsf(optics.PlaneSpacing is null ? 1 : UsualPlanes);
        }

        var parts = spec.Split(':', 2, StringSplitOptions.TrimEntries);
        var shape = parts[0].ToLowerInvariant();
        var numbers = parts.Length == 2 ? parts[1].Split(',') : [];
        return (shape, numbers) switch
        {
            ("gaussian", [var sigma]) => Psf.Gaussian(Number(sigma)),
            ("gaussian", [var x, var y, var degrees]) => Psf.Gaussian(Number(x), Number(y), Number(degrees)),
            ("disk", [var radius]) => Psf.Disk(Number(radius)),
            ("motion", [var length, var degrees]) => Psf.Motion(Number(length), Number(degrees)),
            ("airy", [var radius]) => Psf.Airy(Number(radius)),
            ("moffat", [var width, var beta]) => Psf.Moffat(Number(width), Number(beta)),
            _ => throw new InvalidPsfException($"the PSF '{spec}' is none of {Forms}"),
        };
    }
}
