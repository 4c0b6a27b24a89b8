using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Frames;
using Apnp.Kernels;
using Apnp.Misfits;

namespace Apnp.Finishing;

/// <summary>
/// Carries the pixels that are to come through unchanged from the source to the result. They wait in memory of their
/// own, because the result may overwrite the source.
/// </summary>
internal sealed unsafe class KeptPixels(int area, PlanOptions options, Arena arena)
{
    private readonly float* samples = arena.Reserve<float>((long)area * options.Channels * options.Frames);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Save<T>(in Source<T> source, int frame, Mask mask)
        where T : unmanaged, INumber<T>
    {
        var marks = mask.All;
        for (var pixel = 0; pixel < marks.Length; pixel++)
        {
            if ((marks[pixel] & Marks.Kept) != 0)
            {
                source.Pixel(frame, pixel / mask.Width, pixel % mask.Width).CopyTo(Saved<T>(frame, pixel));
            }
        }
    }

    /// <summary>
    /// An enlarged picture takes the nearest pixel of the input, so that nothing bleeds out of what is kept.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void PutBack<T>(in Destination<T> destination, int frame, Mask mask)
        where T : unmanaged, INumber<T>
    {
        var scale = options.Scale;
        var shift = options.AlignCentres ? 0 : (scale - 1) / 2;
        for (var row = 0; row < mask.Height * scale; row++)
        {
            var sourceRow = Math.Min((row + shift) / scale, mask.Height - 1);
            for (var column = 0; column < mask.Width * scale; column++)
            {
                var sourceColumn = Math.Min((column + shift) / scale, mask.Width - 1);
                if ((mask[sourceRow, sourceColumn] & Marks.Kept) != 0)
                {
                    Saved<T>(frame, sourceRow * mask.Width + sourceColumn)
                        .CopyTo(destination.Pixel(frame, row, column));
                }
            }
        }
    }

    private Span<T> Saved<T>(int frame, int pixel)
        where T : unmanaged
    {
        Debug.Assert(sizeof(T) <= sizeof(float) && pixel < area, "the pixel is within the reserved room");
        return new((T*)samples + ((long)frame * area + pixel) * options.Channels, options.Channels);
    }
}
