using System.Collections;
using System.Drawing;
using System.Numerics;
using Apnp.Frames;
using static System.FormattableString;

namespace Apnp.Estimation;

/// <summary>The plane that a PSF is estimated from.</summary>
/// <param name="Plane">Where white is 1.</param>
/// <param name="IsClipped">For each pixel, whether any of its channels was.</param>
/// <param name="IsColour">Whether any pixel's channels differ.</param>
internal sealed record Brightness(Raster Plane, BitArray IsClipped, bool IsColour)
{
    // JPEG's luma, which is the plane that it keeps at full resolution.
    private const float Red = 0.299f;
    private const float Blue = 0.114f;

    /// <summary>Samples this near white count as clipped, since noise and JPEG move them.</summary>
    private const float NearWhite = 0.02f;

    /// <summary>Of the region of the caller's samples that the options name, without its bars.</summary>
    public static Brightness Read<T>(ReadOnlySpan<T> source, Size size, int stride, PsfEstimateOptions options)
        where T : unmanaged, INumber<T>
    {
        var usualWhite = SampleCoding.DefaultWhite<T>(); // which also refuses other types
        var rowLength = size.Width * options.Channels;
        var layout = new Layout(size.Width, stride == 0 ? rowLength : stride, options.White ?? usualWhite);
        CheckBuffer(source.Length, rowLength, size.Height, layout.Stride);
        if (options.Mask is { Count: > 0 and var count } && count != size.Width * size.Height)
        {
            throw new InvalidOptionException(
                Invariant($"the mask has {count} states, and needs one for each of {size.Width} × {size.Height} pixels")
            );
        }

        var region = RegionOf(size, options);
        var whole = Read(source, region, layout, options);
        var inner = PlainMargins.Between(whole.Plane);
        inner.Offset(region.Location);
        return inner == region ? whole : Read(source, inner, layout, options);
    }

    private static Brightness Read<T>(
        ReadOnlySpan<T> source,
        Rectangle region,
        Layout layout,
        PsfEstimateOptions options
    )
        where T : unmanaged, INumber<T>
    {
        var (width, stride, white) = layout;
        var channels = options.Channels;
        var mask = options.Mask is { Count: > 0 } ? options.Mask : null;
        var plane = new Raster(region.Width, region.Height);
        var isClipped = new BitArray(plane.Values.Length);
        var isColour = false;
        var brightest = 0f;
        for (var y = 0; y < region.Height; y++)
        {
            var samples = source[((region.Top + y) * stride + region.Left * channels)..];
            var row = plane.Row(y);
            for (var x = 0; x < row.Length; x++)
            {
                if (mask is not null && mask[(region.Top + y) * width + region.Left + x] != PixelState.Known)
                {
                    row[x] = float.NaN;
                    continue;
                }

                var red = float.CreateTruncating(samples[x * channels]) / white;
                var green = float.CreateTruncating(samples[x * channels + channels / 2]) / white;
                var blue = float.CreateTruncating(samples[x * channels + channels - 1]) / white;
                var peak = float.MaxNative(red, float.MaxNative(green, blue));

                // In this form, equal channels give exactly their value.
                row[x] = green + Red * (red - green) + Blue * (blue - green);
                isClipped[y * row.Length + x] = peak >= 1 - NearWhite;
                isColour |= Math.Abs(red - green) + Math.Abs(blue - green) > 0;
                brightest = peak > brightest ? peak : brightest;
            }

            FillGaps(row, above: plane.Row(Math.Max(y - 1, 0)));
        }

        if (brightest > 1 + NearWhite)
        {
            isClipped.SetAll(false); // samples well above white show that nothing was clipped at it
        }

        return new Brightness(plane, isClipped, isColour);
    }

    /// <summary>A sample that is not finite takes the value of its left neighbour, or else of the one above.</summary>
    private static void FillGaps(Span<float> row, ReadOnlySpan<float> above)
    {
        var last = float.IsFinite(above[0]) ? above[0] : 0;
        foreach (ref var value in row)
        {
            value = float.IsFinite(value) ? value : last;
            last = value;
        }
    }

    private static Rectangle RegionOf(Size size, PsfEstimateOptions options)
    {
        var region = options.Region ?? new Rectangle(Point.Empty, size);
        if ((long)region.X + region.Width > size.Width || (long)region.Y + region.Height > size.Height)
        {
            throw new InvalidOptionException(
                Invariant(
                    $"the region {region.X},{region.Y},{region.Width},{region.Height} reaches outside the picture of {size.Width} × {size.Height}"
                )
            );
        }

        return region;
    }

    private static void CheckBuffer(int length, int row, int rows, int stride)
    {
        if (stride < row || length < (long)stride * (rows - 1) + row)
        {
            throw new InvalidPictureException(
                Invariant(
                    $"the source needs {rows} rows of {row} samples, and has {length} samples at a stride of {stride}"
                )
            );
        }
    }

    private readonly record struct Layout(int Width, int Stride, float White);
}
