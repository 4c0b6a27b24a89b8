using System.Globalization;

namespace Apnp.Psfs;

/// <summary>Reads PSFs that are described in words.</summary>
internal static class PsfSpec
{
    public static Psf Parse(string spec)
    {
        double Number(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                ? value
                : throw new InvalidPsfException($"'{text}' in the PSF '{spec}' is not a number");

        var parts = spec.Split(':', 2, StringSplitOptions.TrimEntries);
        return (parts[0].ToLowerInvariant(), parts.Length == 2 ? parts[1].Split(',') : []) switch
        {
            ("gaussian", [var sigma]) => Psf.Gaussian(Number(sigma)),
            ("gaussian", [var x, var y, var degrees]) => Psf.Gaussian(Number(x), Number(y), Number(degrees)),
            ("disk", [var radius]) => Psf.Disk(Number(radius)),
            ("motion", [var length, var degrees]) => Psf.Motion(Number(length), Number(degrees)),
            _ => throw new InvalidPsfException(
                $"the PSF '{spec}' is none of gaussian:SIGMA[,SIGMA_Y,DEGREES], disk:RADIUS and motion:LENGTH,DEGREES"
            ),
        };
    }
}
