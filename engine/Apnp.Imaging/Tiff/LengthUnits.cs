namespace Apnp.Imaging.Tiff;

/// <summary>The units of length in OME-XML and in ImageJ's description.</summary>
internal static class LengthUnits
{
    /// <summary>Null for a length that is not positive, or whose unit is none that a microscope would use.</summary>
    public static double? InNanometres(double? length, string? unit)
    {
        // ImageJ escapes the micro sign, and some writers use the Greek letter.
        double? nanometres = unit?.Trim().ToLowerInvariant() switch
        {
            "å" => 0.1,
            "nm" or "nanometer" or "nanometre" => 1,
            "\u00B5m" or "\u03BCm" or @"\u00b5m" or "um" or "micron" or "microns" or "micrometer" or "micrometre" =>
                1e3,
            "mm" => 1e6,
            "cm" => 1e7,
            "m" => 1e9,
            _ => null,
        };
        return length is > 0 and < double.PositiveInfinity ? length * nanometres : null;
    }
}
