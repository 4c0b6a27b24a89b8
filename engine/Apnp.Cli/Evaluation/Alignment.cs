using System.Numerics.Tensors;

namespace Apnp.Cli.Evaluation;

/// <summary>
/// Lines a picture up with a reference that lies a few pixels away, not a whole number. A PSF and a picture can trade
/// any shift, so a blind result is scored only after this.
/// </summary>
internal static class Alignment
{
    /// <summary>The pixels that are left out along each edge, which is room for the shift and its filter.</summary>
    public const int Border = 20;

    private const int WholePixels = 6;

    /// <summary>The PSNR at the best shift, without the border.</summary>
    public static double Psnr(Grey picture, Grey reference) =>
        Metrics.Psnr(Align(picture, reference), reference.WithoutBorder(Border));

    /// <summary>
    /// The picture without its border, at the cubic shift that is nearest the reference, to an eighth of a pixel.
    /// </summary>
    public static Grey Align(Grey picture, Grey reference)
    {
        var inner = reference.WithoutBorder(Border).Values;
        var best = (X: 0f, Y: 0f);
        foreach (var step in new[] { 1, 0.5f, 0.25f, 0.125f })
        {
            var reach = step == 1 ? WholePixels : 1;
            var offsets = Enumerable.Range(-reach, 2 * reach + 1).Select(index => index * step).ToList();
            best = offsets
                .SelectMany(_ => offsets, (x, y) => (X: best.X + x, Y: best.Y + y))
                .MinBy(shift => TensorPrimitives.Distance(Shifted(picture, shift.X, shift.Y).Values, inner));
        }

        return Shifted(picture, best.X, best.Y);
    }

    private static Grey Shifted(Grey picture, float x, float y)
    {
        var width = picture.Width - 2 * Border;
        var height = picture.Height - 2 * Border;
        var sum = new float[width * height];
        foreach (var (down, rowWeight) in Taps(y))
        {
            foreach (var (right, columnWeight) in Taps(x))
            {
                for (var row = 0; row < height; row++)
                {
                    var source = picture.Values.AsSpan((Border + down + row) * picture.Width + Border + right, width);
                    var target = sum.AsSpan(row * width, width);
                    TensorPrimitives.MultiplyAdd(source, rowWeight * columnWeight, target, target);
                }
            }
        }

        return new Grey(sum, width);
    }

    /// <summary>Keys's cubic with a = −½, at the pixels around a shift.</summary>
    private static (int Offset, float Weight)[] Taps(float shift)
    {
        var whole = (int)MathF.Floor(shift);
        var t = shift - whole;
        var u = 1 - t;
        if (t == 0)
        {
            return [(whole, 1)];
        }

        return
        [
            (whole - 1, -t * u * u / 2),
            (whole, 1 + t * t * (1.5f * t - 2.5f)),
            (whole + 1, 1 + u * u * (1.5f * u - 2.5f)),
            (whole + 2, -u * t * t / 2),
        ];
    }
}
