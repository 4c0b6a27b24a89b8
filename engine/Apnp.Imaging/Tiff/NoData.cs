using System.Globalization;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>GDAL's mark for a missing sample. It is stored as text, so a float's may have lost digits.</summary>
internal static class NoData
{
    /// <summary>As GDAL compares: within four times the relative spacing of 32-bit floats.</summary>
    private const double Tolerance = 4.0 / (1 << 23);

    /// <summary>
    /// The largest float, 3.4028235e38, is a usual mark, and is often written with as few as two digits.
    /// </summary>
    private const double NearlyLargest = 3.399e38;

    /// <summary>Null if there is none, or if the page's type cannot hold it.</summary>
    public static double? Of(TiffPage page)
    {
        var text = page.Tags.Find(Tag.GdalNoData)?.Text;
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
        {
            return null;
        }

        if (page.Type == SampleType.Single && double.IsFinite(value))
        {
            value = (float)Math.Clamp(value, float.MinValue, float.MaxValue);
        }

        var isStorable =
            value >= page.Type.Least && value <= page.Type.Most && (page.Type.IsFloat || double.IsInteger(value));
        return isStorable && TiffLevels.Values(page) is null ? value : null;
    }

    public static void ReplaceWithNaN(Span<double> samples, double mark, SampleType type)
    {
        var tolerance = type.IsFloat && double.IsFinite(mark) ? Tolerance * Math.Abs(mark) : 0;
        var isExtreme = Math.Abs(mark) >= NearlyLargest;
        foreach (ref var sample in samples)
        {
            var isAsExtreme = isExtreme && sample * Math.Sign(mark) >= NearlyLargest;
            if (isAsExtreme || Math.Abs(sample - mark) <= tolerance)
            {
                sample = double.NaN;
            }
        }
    }
}
