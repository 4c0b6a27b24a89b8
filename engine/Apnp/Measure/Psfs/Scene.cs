using System.Collections;
using System.Drawing;
using System.Numerics.Tensors;
using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>The brightness of the picture whose blur is sought, and what is measured of it once.</summary>
internal sealed class Scene
{
    /// <summary>The deviation to which every picture was brought in training.</summary>
    public const float Contrast = 0.2f;

    /// <summary>Statistics are taken from about this many rows.</summary>
    private const int SampledRows = 256;

    /// <summary>On the 0–255 scale, at that contrast.</summary>
    private const float OrdinaryNoise = 2;

    private readonly bool isCompressed;
    private readonly Plane plane;
    private readonly BitArray isClipped;
    private readonly BitArray? isUnknown;

    /// <param name="brightness">It has at least 3 pixels a side.</param>
    /// <param name="isCompressed">Whether compression has removed its finest noise and detail.</param>
    public Scene(Brightness brightness, bool isCompressed)
    {
        this.isCompressed = isCompressed;
        plane = brightness.Plane;
        isClipped = brightness.IsClipped;
        isUnknown = brightness.IsUnknown;

        var rowStep = Math.Max(Height / SampledRows, 1);
        var rows = Enumerable.Range(0, (Height - 3) / rowStep + 1).Select(index => 1 + index * rowStep).ToArray();
        Noise = (float)rows.Average(NoiseAround);
        Deviation = TensorPrimitives.StdDev<float>([.. rows.SelectMany(y => plane[y].ToArray())]);
        Gain = Contrast / Deviation;
    }

    public int Width => plane.Width;
    public int Height => plane.Height;

    /// <summary>The deviation of the noise, or rather more in a sharp and busy picture.</summary>
    public float Noise { get; }

    /// <summary>Of the brightness.</summary>
    public float Deviation { get; }

    /// <summary>What brings the picture to the contrast that the network knows.</summary>
    public float Gain { get; }

    /// <summary>The brightness, where white is 1.</summary>
    public float this[int x, int y] => plane[x, y];

    /// <summary>The noise level of what <see cref="Read"/> gives, on the 0–255 scale.</summary>
    public float NoiseAt(double scale) => (float)(255 * Gain * Noise * scale);

    /// <summary>
    /// How far to believe in detail that cannot be seen, from 0 to 1. What a clean picture does not show, its scene
    /// probably lacks, and to assume otherwise would count the scene's own softness as blur. At half its size, any
    /// scene is sharp.
    /// </summary>
    public float HiddenFractionAt(double scale)
    {
        var byNoise = MathF.Pow(NoiseAt(scale) / OrdinaryNoise, 2);
        var byReduction = (float)(2 * (1 - scale));
        return isCompressed ? 1 : Math.Min(Math.Max(byNoise, byReduction), 1);
    }

    /// <summary>Whether a pixel is neither clipped nor unknown.</summary>
    public bool IsTrusted(int x, int y) => !isClipped[y * Width + x] && isUnknown?[y * Width + x] != true;

    /// <summary>
    /// A part of the picture, times the gain. Its corner and its size are in pixels of the reduced picture.
    /// </summary>
    public Plane Read(Point corner, double scale, Size size)
    {
        var first = new PointF((float)((corner.X + 0.5) / scale - 0.5), (float)((corner.Y + 0.5) / scale - 0.5));
        var part =
            scale == 1
                ? plane.Crop(new Rectangle(corner, size))
                : Resampler.Lanczos.Read(plane, first, 1 / scale, size);
        part.Scale(Gain);
        return part;
    }

    /// <summary>The fraction of each pixel of a part that was clipped.</summary>
    public Plane Clipping(Point corner, double scale, Size size) => Coverage(isClipped, corner, scale, size);

    /// <summary>The fraction of each pixel of a part that is unknown, or null if no pixel of the picture is.</summary>
    public Plane? Unknown(Point corner, double scale, Size size) =>
        isUnknown is null ? null : Coverage(isUnknown, corner, scale, size);

    /// <summary>The fraction of each pixel of a part that is flagged, from at most 4 × 4 of its samples.</summary>
    private Plane Coverage(BitArray flags, Point corner, double scale, Size size)
    {
        var samples = (int)Math.Min(Math.Ceiling(1 / scale), 4);
        int Place(int start, int sample, int length) =>
            Math.Min((int)((start + (sample + 0.5) / samples) / scale), length - 1);

        var columns = Enumerable.Range(0, size.Width * samples).Select(x => Place(corner.X, x, Width)).ToArray();
        var fractions = new Plane(size.Width, size.Height);
        for (var y = 0; y < size.Height * samples; y++)
        {
            var row = Place(corner.Y, y, Height);
            for (var x = 0; x < columns.Length; x++)
            {
                if (flags[row * Width + columns[x]])
                {
                    fractions[x / samples, y / samples] += 1f / (samples * samples);
                }
            }
        }

        return fractions;
    }

    /// <summary>Immerkær's estimate (1996), from the mean size of a fourth difference.</summary>
    private double NoiseAround(int y)
    {
        float Curvature(int x) => plane[x, y - 1] - 2 * plane[x, y] + plane[x, y + 1];

        var sum = 0.0;
        for (var x = 1; x < Width - 1; x++)
        {
            sum += Math.Abs(Curvature(x - 1) - 2 * Curvature(x) + Curvature(x + 1));
        }

        return sum / (Width - 2) * Math.Sqrt(Math.PI / 2) / 6;
    }
}
