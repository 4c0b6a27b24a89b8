using static System.FormattableString;

namespace Apnp.Frames;

/// <summary>Where frames lie in a caller's span: rows of interleaved samples, with one frame below the other.</summary>
/// <param name="Width">In pixels.</param>
/// <param name="Height">Of one frame.</param>
/// <param name="Channels">Samples in a pixel.</param>
/// <param name="Stride">Samples from one row to the next.</param>
internal readonly record struct FrameLayout(int Width, int Height, int Channels, int Stride)
{
    /// <summary>Checks that a span holds the frames. A stride of 0 means packed rows.</summary>
    public static FrameLayout Of(string name, int length, int width, int height, int stride, PlanOptions options)
    {
        var rowLength = width * options.Channels;
        var rows = height * options.Frames;
        stride = stride == 0 ? rowLength : stride;
        if (stride < rowLength || length < (long)stride * (rows - 1) + rowLength)
        {
            var needs = Invariant($"the {name} needs {rows} rows of {rowLength} samples");
            throw new InvalidPictureException(Invariant($"{needs}, and has {length} samples at a stride of {stride}"));
        }

        return new FrameLayout(width, height, options.Channels, stride);
    }

    public Range Row(int frame, int row)
    {
        var start = (frame * Height + row) * Stride;
        return start..(start + Width * Channels);
    }
}
