using System.Globalization;
using System.Text.RegularExpressions;

namespace Apnp.Imaging.Fits;

/// <summary>
/// Makes a header's world coordinates follow a resampling, so that each star keeps its place on the sky. By Greisen and
/// Calabretta (2002), intermediate coordinates are CD · (pixel − CRPIX), where CD may be written as CDELT · PC.
/// </summary>
internal static partial class FitsCoordinates
{
    /// <summary>FITS numbers its pixels from 1, at their centres.</summary>
    private const double FirstPixel = 1;

    public static void Follow(FitsHeader header, Resampling resampling, List<string> warnings)
    {
        var keywords = header.Keywords.Distinct().ToList();
        var systems = keywords.Select(keyword => SystemKeyword().Match(keyword)).Where(match => match.Success);
        foreach (var system in systems.Select(match => match.Groups["system"].Value).Distinct())
        {
            FollowAxes(header, system, resampling);
        }

        foreach (var keyword in keywords)
        {
            if (PowerOfZoom(keyword) is not 0 and var power)
            {
                header.Change(keyword, value => value * Math.Pow(resampling.Zoom, power));
            }
        }

        // IRAF's offset from the detector's pixels to the image's.
        header.Change("LTV1", offset => resampling.Map(offset, FirstPixel));
        header.Change("LTV2", offset => resampling.Map(offset, FirstPixel));

        var others = keywords.FindAll(InPixels().IsMatch);
        if (others.Count > 0)
        {
            warnings.Add(
                $"these keywords do not follow the scale, and are true only of the input: {string.Join(", ", others)}"
            );
        }
    }

    /// <summary>
    /// A header may hold several systems, told apart by a letter. Absent values have defaults, which move too.
    /// </summary>
    private static void FollowAxes(FitsHeader header, string system, Resampling resampling)
    {
        string[] elements = ["1_1", "1_2", "2_1", "2_2"];
        bool HasMatrix(string name) => elements.Any(element => header.Has(name + element + system));

        for (var axis = 1; axis <= 2; axis++)
        {
            var reference = $"CRPIX{axis}{system}";
            header.SetNumber(reference, resampling.Map(header.Number(reference) ?? 0, FirstPixel));

            var step = $"CDELT{axis}{system}";
            if (header.Has(step) || HasMatrix("PC") || !HasMatrix("CD"))
            {
                header.SetNumber(step, (header.Number(step) ?? 1) / resampling.Zoom);
            }
        }
    }

    /// <summary>The power of the zoom that a keyword's value is multiplied by, or 0.</summary>
    private static int PowerOfZoom(string keyword)
    {
        var match = Indexed().Match(keyword);
        if (!match.Success)
        {
            return PixelSize().IsMatch(keyword) ? -1 : (keyword is "A_DMAX" or "B_DMAX" ? 1 : 0);
        }

        var i = int.Parse(match.Groups["i"].ValueSpan, CultureInfo.InvariantCulture);
        var j = int.Parse(match.Groups["j"].ValueSpan, CultureInfo.InvariantCulture);
        static int Resampled(int axis) => axis is 1 or 2 ? 1 : 0;

        return match.Groups["name"].Value switch
        {
            "CD" => -Resampled(j),
            "PC" => Resampled(i) - Resampled(j), // CDELT has taken the zoom out of row i
            "LTM" => Resampled(i),
            _ => 1 - i - j, // a SIP distortion term, which adds its value times uⁱ vʲ pixels
        };
    }

    [GeneratedRegex("^(CTYPE[12]|CRPIX[12]|CRVAL[12]|CDELT[12]|(CD|PC)[12]_[12])(?<system>[A-Z]?)$")]
    private static partial Regex SystemKeyword();

    [GeneratedRegex("^(?<name>CD|PC|LTM|[AB]P?_)(?<i>[0-9]{1,2})_(?<j>[0-9]{1,2})[A-Z]?$")]
    private static partial Regex Indexed();

    /// <summary>What capture programs call a pixel's size, on the sensor or on the sky.</summary>
    [GeneratedRegex("^([XY]PIXSZ|[XY]PIXELSZ|PIXSIZE[12]|PIXSCALE|PIXSCAL[12]|PXSCAL[12]|SECPIX[12]?)$")]
    private static partial Regex PixelSize();

    /// <summary>Distortion tables, the Digitized Sky Survey's plate solution, and sections of the detector.</summary>
    [GeneratedRegex("^(CPDIS[12]|CQDIS[12]|D2IMDIS[12]|CNPIX[12]|(DATA|TRIM|BIAS)SEC)$")]
    private static partial Regex InPixels();
}
