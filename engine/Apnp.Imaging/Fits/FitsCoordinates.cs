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

        if (keywords.Exists(IrafKeyword().IsMatch))
        {
            FollowIraf(header, resampling);
        }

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
        var terms = header.Keywords.Select(keyword => SystemKeyword().Match(keyword));
        var matrices = terms
            .Where(term => term.Groups["system"].Value == system)
            .Select(term => term.Groups["matrix"].Value)
            .ToHashSet();
        for (var axis = 1; axis <= 2; axis++)
        {
            Change(header, $"CRPIX{axis}{system}", absent: 0, reference => resampling.Map(reference, FirstPixel));

            var step = $"CDELT{axis}{system}";
            if (header.Has(step) || matrices.Contains("PC") || !matrices.Contains("CD"))
            {
                Change(header, step, absent: 1, size => size / resampling.Zoom);
            }
        }
    }

    /// <summary>
    /// IRAF's image pixel is LTM · detector pixel + LTV. The matrix's stated terms have been multiplied already.
    /// </summary>
    private static void FollowIraf(FitsHeader header, Resampling resampling)
    {
        for (var axis = 1; axis <= 2; axis++)
        {
            Change(header, $"LTV{axis}", absent: 0, offset => resampling.Map(offset, FirstPixel));
            if (!header.Has($"LTM{axis}_1") && !header.Has($"LTM{axis}_2"))
            {
                header.SetNumber($"LTM{axis}_{axis}", resampling.Zoom);
            }
        }
    }

    private static void Change(FitsHeader header, string keyword, double absent, Func<double, double> change)
    {
        if (header.Number(keyword) is null)
        {
            header.SetNumber(keyword, absent);
        }

        header.Change(keyword, change);
    }

    /// <summary>The power of the zoom that a keyword's value is multiplied by, or 0.</summary>
    private static int PowerOfZoom(string keyword)
    {
        var match = Indexed().Match(keyword);
        if (!match.Success)
        {
            return keyword switch
            {
                "A_DMAX" or "B_DMAX" => 1,
                "PIXAR_SR" or "PIXAR_A2" => -2, // a pixel's area on the sky
                _ => PixelSize().IsMatch(keyword) ? -1 : 0,
            };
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

    /// <summary>Drafts of the standard wrote CD1_2 as CD001002 or CD01_02.</summary>
    [GeneratedRegex("^((CTYPE|CRPIX|CRVAL|CDELT)[12]|(?<matrix>CD|PC)(0?[12]_0?[12]|00[12]00[12]))(?<system>[A-Z]?)$")]
    private static partial Regex SystemKeyword();

    [GeneratedRegex("^(LTV[12]|LTM[12]_[12])$")]
    private static partial Regex IrafKeyword();

    [GeneratedRegex(
        "^(?<name>CD|PC|LTM|[AB]P?_)(?<i>[0-9]{1,2})_(?<j>[0-9]{1,2})[A-Z]?$"
            + "|^(?<name>CD|PC)(?<i>[0-9]{3})(?<j>[0-9]{3})$"
    )]
    private static partial Regex Indexed();

    /// <summary>What capture programs call a pixel's size, on the sensor or on the sky.</summary>
    [GeneratedRegex("^([XY]PIXSZ|[XY]PIXELSZ|PIXSIZE[12]|PIXSCALE|PIXSCAL[12]|PXSCAL[12]|SECPIX[12]?)$")]
    private static partial Regex PixelSize();

    /// <summary>Distortion tables, the Digitized Sky Survey's plate solution, and sections of the detector.</summary>
    [GeneratedRegex("^(CPDIS[12]|CQDIS[12]|D2IMDIS[12]|CNPIX[12]|(DATA|TRIM|BIAS)SEC)$")]
    private static partial Regex InPixels();
}
