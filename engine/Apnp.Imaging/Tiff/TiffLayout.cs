using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>Sets the tags that say how a page's samples are laid out.</summary>
internal static class TiffLayout
{
    public static void Describe(TiffDirectory tags, int width, int height, int samples, SampleType type, bool isPlanar)
    {
        tags.SetLong(Tag.ImageWidth, width);
        tags.SetLong(Tag.ImageLength, height);
        tags.SetShorts(Tag.SamplesPerPixel, samples);
        tags.SetShorts(Tag.BitsPerSample, [.. Enumerable.Repeat<double>(type.Bits, samples)]);
        tags.SetShorts(Tag.PlanarConfiguration, isPlanar ? 2 : 1);
        if (!type.IsUnsigned)
        {
            tags.SetShorts(Tag.SampleFormat, [.. Enumerable.Repeat<double>(type.IsFloat ? 3 : 2, samples)]);
        }
    }

    /// <summary>For the samples after the grey or RGB ones.</summary>
    public static void DescribeExtras(TiffDirectory tags, IEnumerable<ExtraSample> extras)
    {
        double[] marks = [.. extras.Select(kind => (double)kind)];
        if (marks.Length > 0)
        {
            tags.SetShorts(Tag.ExtraSamples, marks);
        }
    }
}
