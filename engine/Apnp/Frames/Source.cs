using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Frames;

/// <summary>The caller's frames, and how to read them into planes.</summary>
internal readonly ref struct Source<T>(
    ReadOnlySpan<T> samples,
    FrameLayout layout,
    SampleCoding coding,
    ReadOnlySpan<PixelState> mask
)
    where T : unmanaged, INumber<T>
{
    private readonly ReadOnlySpan<T> samples = samples;
    private readonly ReadOnlySpan<PixelState> mask = mask;

    /// <summary>What the caller says of a frame's pixels; empty if nothing. One frame's mask serves them all.</summary>
    public ReadOnlySpan<PixelState> Mask(int frame)
    {
        var area = layout.Width * layout.Height;
        return mask.Length > area ? mask.Slice(frame * area, area) : mask;
    }

    public ReadOnlySpan<T> Pixel(int frame, int row, int column) =>
        samples[layout.Row(frame, row)].Slice(column * layout.Channels, layout.Channels);

    /// <summary>One pixel's brightness, where white is 1.</summary>
    [MethodImpl(AggressiveOptimization)]
    public float Luma(int frame, int row, int column) => Opponent(frame, row, column).X;

    /// <summary>That and its two opponent colours.</summary>
    [MethodImpl(AggressiveInlining)]
    public Triple Opponent(int frame, int row, int column)
    {
        var pixel = Pixel(frame, row, column);
        if (pixel.Length == 1)
        {
            return new Triple(coding.Decode(pixel[0]), 0, 0);
        }

        return OpponentColour.FromRgb(coding.Decode(pixel[0]), coding.Decode(pixel[1]), coding.Decode(pixel[2]));
    }

    /// <summary>Fills a frame's observed planes: its brightness, and for colour the two opponent planes.</summary>
    public unsafe void Load(FramePlanes planes)
    {
        fixed (T* origin = samples)
        {
            var pinned = new PinnedFrame((nint)origin, samples.Length, layout, coding, planes);
            planes.Workers.For(layout.Height, pinned, static (in frame, row, _) =>
                new Source<T>(frame.Samples<T>(), frame.Layout, frame.Coding, mask: []).LoadRow(frame.Planes, row)
            );
        }
    }

    private void LoadRow(FramePlanes planes, int row)
    {
        var line = samples[layout.Row(planes.Frame, row)];
        var place = (row * layout.Width)..((row + 1) * layout.Width);
        if (layout.Channels == 1)
        {
            LoadGrey(line, planes.Observed(0)[place]);
        }
        else
        {
            LoadOpponent(line, planes.Observed(0)[place], planes.Observed(1)[place], planes.Observed(2)[place]);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void LoadGrey(ReadOnlySpan<T> line, Span<float> luma)
    {
        for (var j = 0; j < luma.Length; j++)
        {
            luma[j] = coding.Decode(line[j]);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void LoadOpponent(ReadOnlySpan<T> line, Span<float> luma, Span<float> redBlue, Span<float> magentaGreen)
    {
        for (var j = 0; j < luma.Length; j++)
        {
            var red = coding.Decode(line[3 * j]);
            var green = coding.Decode(line[3 * j + 1]);
            var blue = coding.Decode(line[3 * j + 2]);
            var opponent = OpponentColour.FromRgb(red, green, blue);
            luma[j] = opponent.X;
            redBlue[j] = opponent.Y;
            magentaGreen[j] = opponent.Z;
        }
    }
}
