using System.Runtime.CompilerServices;
using Apnp.Kernels;

namespace Apnp.Images;

/// <summary>
/// Carries the pixels of one frame that are to come through unchanged from the source to the result. They wait in
/// memory of their own, because the result may overwrite the source.
/// </summary>
internal sealed unsafe class KeptPixels(int area, int channels, Arena arena)
{
    private readonly float* samples = arena.Reserve<float>((long)area * channels);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Save(in ImageView source, Mask mask)
    {
        var marks = mask.All;
        for (var pixel = 0; pixel < marks.Length; pixel++)
        {
            for (var channel = 0; (marks[pixel] & Marks.Kept) != 0 && channel < channels; channel++)
            {
                source.Sample(pixel / mask.Width, pixel % mask.Width, channel).CopyTo(Saved(source, pixel, channel));
            }
        }
    }

    /// <summary>
    /// An enlarged picture takes the input's nearest pixel, so that nothing bleeds out of what is kept.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void PutBack(in ImageView destination, Mask mask, bool alignsCentres)
    {
        var scale = destination.Width / mask.Width;
        var shift = alignsCentres ? 0 : (scale - 1) / 2;
        for (var row = 0; row < destination.Height; row++)
        {
            var sourceRow = Math.Min((row + shift) / scale, mask.Height - 1);
            for (var column = 0; column < destination.Width; column++)
            {
                var sourceColumn = Math.Min((column + shift) / scale, mask.Width - 1);
                var isKept = (mask[sourceRow, sourceColumn] & Marks.Kept) != 0;
                for (var channel = 0; isKept && channel < channels; channel++)
                {
                    Saved(destination, sourceRow * mask.Width + sourceColumn, channel)
                        .CopyTo(destination.Sample(row, column, channel));
                }
            }
        }
    }

    private Span<byte> Saved(in ImageView like, int pixel, int channel) =>
        new(samples + (long)pixel * channels + channel, like.Coding.SampleBytes);
}
