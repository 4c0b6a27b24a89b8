using Apnp.Imaging.Storage;
using Apnp.Measure.Noise;

namespace Apnp.Imaging.Formats;

/// <summary>A JPEG's <see cref="Compression"/>, from its quantisation table, which libvips does not expose.</summary>
internal static class JpegNoise
{
    /// <summary>The first 14 AC coefficients in zigzag order.</summary>
    private const int LowFrequencies = 14;

    /// <summary>On the 0–255 scale, from the first table, which is the one for brightness. Zero without one.</summary>
    public static float Of(List<JpegSegment> header)
    {
        var segment = header.Find(segment => segment.Marker == JpegSegment.QuantisationTables);
        if (segment is not { Data.Span: [var precisionAndId, .. var table] })
        {
            return 0;
        }

        var type = precisionAndId >= 0x10 ? SampleType.Word : SampleType.Byte;
        var steps = new double[1 + LowFrequencies];
        if (table.Length < type.BytesFor(steps.Length))
        {
            return 0;
        }

        type.Decode(table, isBigEndian: true, steps);
        return Compression.OfStep(steps.Skip(1).Average());
    }
}
