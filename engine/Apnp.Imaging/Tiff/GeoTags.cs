using System.Text.RegularExpressions;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Keeps GeoTIFF's and GDAL's tags true, so that each place on the ground stays under the same feature.
/// </summary>
internal static partial class GeoTags
{
    /// <summary>A tie point is a column, a row and a height, and then the x, y and z that they stand for.</summary>
    private const int TiepointLength = 6;

    private const int RasterTypeKey = 1025;
    private const int PixelIsPoint = 2;

    public static void Update(TiffDirectory tags, Resampling resampling, List<string> warnings)
    {
        if (tags.Find(Tag.GdalMetadata) is { } gdal && Statistics().IsMatch(gdal.Text))
        {
            tags.Set(TiffEntry.OfText(Tag.GdalMetadata, Statistics().Replace(gdal.Text, "")));
            warnings.Add("GDAL's statistics are true only of the input, and are left out");
        }

        if (resampling.IsNone)
        {
            return;
        }

        // Raster coordinates start at the first pixel's corner, unless pixels are points.
        var keys = tags.Numbers(Tag.GeoKeyDirectory).Chunk(4).Skip(1);
        var firstCentre = keys.Any(key => key is [RasterTypeKey, 0, 1, PixelIsPoint]) ? 0 : 0.5;
        var shift = resampling.Map(0, firstCentre);
        FollowTiepoints(tags, resampling.Zoom, shift);
        FollowMatrix(tags, resampling.Zoom, shift);
        if (tags.Remove(Tag.RpcCoefficients))
        {
            warnings.Add("the satellite's camera model (RPC) is in the input's pixels, and is left out");
        }
    }

    /// <summary>The result's raster coordinate is the input's · zoom + shift.</summary>
    private static void FollowTiepoints(TiffDirectory tags, double zoom, double shift)
    {
        var scale = tags.Numbers(Tag.ModelPixelScale);
        var points = tags.Numbers(Tag.ModelTiepoint);
        if (scale.Length >= 2)
        {
            scale[0] /= zoom;
            scale[1] /= zoom;
            tags.Set(TiffEntry.Of(Tag.ModelPixelScale, FieldType.Double, scale));
        }

        for (var start = 0; start + TiepointLength <= points.Length; start += TiepointLength)
        {
            var point = points.AsSpan(start);
            point[0] *= zoom;
            point[1] *= zoom;
            if (scale.Length >= 2)
            {
                // Many readers take the point to be at (0, 0), so its place on the ground moves. y runs upwards.
                point[3] -= shift * scale[0];
                point[4] += shift * scale[1];
            }
            else
            {
                point[0] += shift;
                point[1] += shift;
            }
        }

        if (points.Length > 0)
        {
            tags.Set(TiffEntry.Of(Tag.ModelTiepoint, FieldType.Double, points));
        }
    }

    /// <summary>Each row of the 4 × 4 matrix gives one coordinate from (column, row, height, 1).</summary>
    private static void FollowMatrix(TiffDirectory tags, double zoom, double shift)
    {
        if (tags.Numbers(Tag.ModelTransformation) is not { Length: 16 } matrix)
        {
            return;
        }

        for (var start = 0; start < matrix.Length; start += 4)
        {
            var row = matrix.AsSpan(start);
            row[0] /= zoom;
            row[1] /= zoom;
            row[3] -= shift * (row[0] + row[1]);
        }

        tags.Set(TiffEntry.Of(Tag.ModelTransformation, FieldType.Double, matrix));
    }

    [GeneratedRegex(@"\s*<Item name=""STATISTICS_[^<]*</Item>", RegexOptions.NonBacktracking)]
    private static partial Regex Statistics();
}
