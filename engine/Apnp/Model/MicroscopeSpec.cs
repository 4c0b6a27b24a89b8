using System.Globalization;
using static System.FormattableString;

namespace Apnp.Model;

/// <summary>A <see cref="Microscope"/> in words.</summary>
internal static class MicroscopeSpec
{
    private const string Nanometres = " nm";

    private static readonly Field[] Fields =
    [
        new("na", 0.01, 1.8, "", optics => optics.Aperture, (optics, value) => optics with { Aperture = value }),
        new(
            "index",
            1,
            2,
            "",
            optics => optics.ImmersionIndex,
            (optics, value) => optics with { ImmersionIndex = value }
        ),
        new(
            "wavelength",
            100,
            20_000,
            Nanometres,
            optics => optics.Wavelength,
            (optics, value) => optics with { Wavelength = value }
        ),
        new(
            "pixel",
            5,
            1e5,
            Nanometres,
            optics => optics.PixelSize,
            (optics, value) => optics with { PixelSize = value }
        ),
        new(
            "step",
            10,
            1e5,
            Nanometres,
            optics => optics.PlaneSpacing,
            (optics, value) => optics with { PlaneSpacing = value }
        ),
        new("sample", 1, 2, "", optics => optics.SampleIndex, (optics, value) => optics with { SampleIndex = value }),
        new("depth", 0, 2e5, Nanometres, optics => optics.Depth, (optics, value) => optics with { Depth = value }),
        new(
            "excitation",
            100,
            20_000,
            Nanometres,
            optics => optics.Excitation,
            (optics, value) => optics with { Excitation = value }
        ),
        new(
            "pinhole",
            0,
            10,
            " Airy units",
            optics => optics.Pinhole,
            (optics, value) => optics with { Pinhole = value }
        ),
    ];

    public static bool Matches(string spec) => KindOf(spec) is "widefield" or "confocal";

    public static Microscope Parse(string spec)
    {
        if (!Matches(spec))
        {
            throw new InvalidPsfException($"the microscope '{spec}' is neither widefield nor confocal");
        }

        var optics = new Microscope { IsConfocal = KindOf(spec) == "confocal" };
        var values = spec.Split(':', 2) is [_, var list] ? list : "";
        foreach (var pair in values.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            var parts = pair.Split('=', 2, StringSplitOptions.TrimEntries);
            var field = Array.Find(Fields, each => each.Name.Equals(parts[0], StringComparison.OrdinalIgnoreCase));
            if (field is null || parts.Length < 2)
            {
                var names = string.Join(", ", Fields.Select(each => each.Name));
                throw new InvalidPsfException($"'{pair}' in the PSF '{spec}' is not NAME=NUMBER with one of {names}");
            }

            optics = field.With(optics, PsfSpec.Number(parts[1], spec));
        }

        CheckRanges(optics);
        return optics;
    }

    public static string Format(Microscope optics)
    {
        var given = Fields.Where(field => field.Of(optics) is not null);
        var pairs = given.Select(field =>
            $"{field.Name}={field.Of(optics)!.Value.ToString("G5", CultureInfo.InvariantCulture)}"
        );
        return $"{(optics.IsConfocal == true ? "confocal" : "widefield")}:{string.Join(',', pairs)}";
    }

    /// <summary>The lower limits catch a length that was given in micrometres.</summary>
    public static void CheckRanges(Microscope optics)
    {
        foreach (var field in Fields)
        {
            if (field.Of(optics) is { } value && !(value >= field.Min && value <= field.Max))
            {
                throw new InvalidPsfException(
                    Invariant(
                        $"the microscope's {field.Name} must be from {field.Min} to {field.Max}{field.Unit}, not {value}"
                    )
                );
            }
        }
    }

    private static string KindOf(string spec) => spec.Split(':')[0].Trim().ToLowerInvariant();

    private sealed record Field(
        string Name,
        double Min,
        double Max,
        string Unit,
        Func<Microscope, double?> Of,
        Func<Microscope, double, Microscope> With
    );
}
