using System.Globalization;

namespace Apnp.Model;

/// <summary>Reads PSFs that are described in words.</summary>
internal static class PsfSpec
{
    private const string Forms = "gaussian:SIGMA[,SIGMA_Y,DEGREES], disk:RADIUS and motion:LENGTH,DEGREES";

    public static Psf Parse(string spec)
    {
        double Number(string text)
        {
            if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
            {
                throw new InvalidPsfException($"'{text}' in the PSF '{spec}' is not a number");
            }

            return value;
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
            _ => throw new InvalidPsfException($"the PSF '{spec}' is none of {Forms}"),
        };
    }
}
