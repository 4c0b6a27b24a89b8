using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Apnp.Frames;
using Apnp.Misfits;
using Apnp.Observing;

namespace Apnp.Finishing;

/// <summary>
/// Takes the dark rings from around stars and beads. Sharpening a bright point rings far beyond the noise, though nothing
/// near it in the input is darker than the sky. So the rings are filled up to the sky, and as much light is taken from
/// what stands above it: the nearest picture with no ring and the same flux.
/// </summary>
internal readonly ref struct PointSources<T>
    where T : unmanaged, INumber<T>
{
    /// <summary>A peak is worth looking at once sharpening has raised it by this many deviations of the noise.</summary>
    private const float LeastRise = 6;

    /// <summary>A point's height above the sky grows by at least this factor. That of an edge or a patch does not.</summary>
    private const float LeastSharpening = 1.4f;

    /// <summary>Nothing in an even sky is more deviations below it than this.</summary>
    private const float SkyDeviations = 4;

    /// <summary>Nor by more than that and this share of the point's height, which allows a faint slope.</summary>
    private const float SkySlope = 0.01f;

    /// <summary>A ring that is fewer deviations deep than this is left alone.</summary>
    private const float LeastDip = 3;

    private const int SkySamples = 32;
    private const int MostReach = 48;

    private readonly Source<T> source;
    private readonly LoadedFrame frame;
    private readonly Mask? mask;
    private readonly Span<float> luma;
    private readonly int width;
    private readonly int height;
    private readonly int scale;
    private readonly int reach;

    public PointSources(Source<T> source, LoadedFrame frame, in Observation observation)
    {
        this.source = source;
        this.frame = frame;
        mask = observation.Mask;
        luma = frame.Planes.Restored(0);
        width = frame.Planes.Layout.RestoredWidth;
        height = frame.Planes.Layout.RestoredHeight;
        scale = frame.Planes.Layout.Scale;

        // Rings die away within about the PSF's own width.
        var shape = observation.Psf.Shape;
        reach = Math.Min(Math.Max(shape.SpanX, shape.SpanY) + 2 * scale, MostReach);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RemoveRings()
    {
        var least = new Vector<float>(Math.Max(frame.NoiseOf(0).Floor, 0.05f) / 255);
        var count = Vector<float>.Count;
        for (var start = width + 1; start + count < luma.Length - width; start += count)
        {
            // Most pixels are no peak, and a vector of them is passed over at once.
            var around = Vector.MaxNative(
                Vector.MaxNative(At(start - 1), At(start + 1)),
                Vector.MaxNative(At(start - width), At(start + width))
            );
            var lowest = Vector.MinNative(
                Vector.MinNative(At(start - 1), At(start + 1)),
                Vector.MinNative(At(start - width), At(start + width))
            );
            var isPeak =
                Vector.GreaterThanOrEqual(At(start), around) & Vector.GreaterThan(At(start) - lowest, 2 * least);
            for (var lane = 0; isPeak != Vector<int>.Zero && lane < count; lane++)
            {
                if (isPeak[lane] != 0)
                {
                    Examine((start + lane) / width, (start + lane) % width);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> At(int pixel) => new(luma[pixel..]);

    /// <summary>The input's brightness at a pixel of the result; NaN where it was set aside.</summary>
    private float Seen(int row, int column)
    {
        var isUnknown = mask is { } marks && marks[row / scale, column / scale] != Marks.None;
        return isUnknown ? float.NaN : source.Luma(frame.Planes.Frame, row / scale, column / scale);
    }

    private float Deviation(float brightness) =>
        frame.NoiseOf(0).Deviation(255 * brightness - frame.Noise.Offset) / 255;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Examine(int row, int column)
    {
        var peak = luma[row * width + column];
        var seen = Seen(row, column);
        if (!(peak - seen > LeastRise * Deviation(seen)))
        {
            return;
        }

        var window = new Window(
            Math.Max(row - reach, 0),
            Math.Min(row + reach, height - 1),
            Math.Max(column - reach, 0),
            Math.Min(column + reach, width - 1)
        );
        var sky = Sky(window);
        var deviation = Deviation(sky);
        var isPoint = seen - sky > LeastRise * deviation && peak - sky > LeastSharpening * (seen - sky);
        if (
            isPoint
            && HasDip(window, sky - LeastDip * deviation)
            && !HasAnythingBelow(window, sky - SkyDeviations * deviation - SkySlope * (seen - sky))
        )
        {
            Level(window, sky);
        }
    }

    /// <summary>The input's brightness along a window's rim. Other stars may lie there, so it is the mean of the middle half.</summary>
    private float Sky(Window window)
    {
        const int OnASide = SkySamples / 4;
        Span<float> rim = stackalloc float[SkySamples];
        for (var index = 0; index < OnASide; index++)
        {
            var down = index * (window.Bottom - window.Top) / OnASide;
            var across = index * (window.Right - window.Left) / OnASide;
            rim[4 * index] = Seen(window.Top, window.Left + across);
            rim[4 * index + 1] = Seen(window.Top + down, window.Right);
            rim[4 * index + 2] = Seen(window.Bottom, window.Right - across);
            rim[4 * index + 3] = Seen(window.Bottom - down, window.Left);
        }

        rim.Sort();
        return TensorPrimitives.Average<float>(rim.Slice(SkySamples / 4, SkySamples / 2));
    }

    private bool HasDip(Window window, float least)
    {
        for (var row = window.Top; row <= window.Bottom; row++)
        {
            if (TensorPrimitives.Min<float>(Row(window, row)) < least)
            {
                return true;
            }
        }

        return false;
    }

    private Span<float> Row(Window window, int row) =>
        luma[(row * width + window.Left)..(row * width + window.Right + 1)];

    private bool HasAnythingBelow(Window window, float least)
    {
        for (var row = window.Top; row <= window.Bottom; row += scale)
        {
            for (var column = window.Left; column <= window.Right; column += scale)
            {
                if (Seen(row, column) < least)
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>The projection onto x ≥ sky with Σ x unchanged: x ← max(x − t, sky), for the t that keeps the sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Level(Window window, float sky)
    {
        // Michelot's iteration: t is what each pixel that is still above sky + t must give up.
        var (flux, _) = Excess(window, sky, from: float.NegativeInfinity);
        var threshold = 0f;
        for (var previous = -1; flux > 0; )
        {
            var (excess, count) = Excess(window, sky, from: threshold);
            if (count == previous || count == 0)
            {
                break;
            }

            threshold = Math.Max(threshold, (excess - flux) / count);
            previous = count;
        }

        for (var row = window.Top; flux > 0 && row <= window.Bottom; row++)
        {
            for (var pixel = row * width + window.Left; pixel <= row * width + window.Right; pixel++)
            {
                Lower(pixel, sky, threshold, corner: window.Top * width + window.Left);
            }
        }
    }

    /// <summary>The sum and the number of the heights above the sky that exceed a least one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (float Sum, int Count) Excess(Window window, float sky, float from)
    {
        var sum = 0.0;
        var count = 0;
        for (var row = window.Top; row <= window.Bottom; row++)
        {
            foreach (var value in Row(window, row))
            {
                if (value - sky > from)
                {
                    sum += value - sky;
                    count++;
                }
            }
        }

        return ((float)sum, count);
    }

    /// <summary>A pixel's colour fades towards the sky's, which the window's corner has, as its light does.</summary>
    private void Lower(int pixel, float sky, float threshold, int corner)
    {
        var before = luma[pixel] - sky;
        var after = Math.Max(before - threshold, 0);
        luma[pixel] = sky + after;
        for (var plane = 1; plane < frame.PlaneCount; plane++)
        {
            var chroma = frame.Planes.Restored(plane);
            chroma[pixel] = float.Lerp(chroma[corner], chroma[pixel], after > 0 ? after / before : 0);
        }
    }

    /// <summary>Its last row and column are inside it.</summary>
    private readonly record struct Window(int Top, int Bottom, int Left, int Right);
}
