using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Apnp.Kernels;
using static System.FormattableString;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Frames;

/// <summary>What loading a frame found.</summary>
/// <param name="IsGrey">Whether it has one channel, or three that are equal.</param>
/// <param name="Brightest">Its greatest brightness, where white is 1.</param>
internal readonly record struct Loaded(bool IsGrey, float Brightest);

/// <summary>The caller's frames, and how to read them into planes.</summary>
internal readonly ref struct Source<T>(ReadOnlySpan<T> samples, FrameLayout layout, SampleCoding coding)
    where T : unmanaged, INumber<T>
{
    private readonly ReadOnlySpan<T> samples = samples;

    public Loaded Load(FramePlanes planes)
    {
        var isGrey = true;
        var brightest = 0f;
        for (var row = 0; row < layout.Height; row++)
        {
            var line = samples[layout.Row(planes.Frame, row)];
            var place = (row * layout.Width)..((row + 1) * layout.Width);
            var luma = planes.Observed(0)[place];
            CheckFinite(line, planes.Frame * layout.Height + row);
            if (layout.Channels == 1)
            {
                LoadGrey(line, luma);
            }
            else
            {
                isGrey &= LoadOpponent(line, luma, planes.Observed(1)[place], planes.Observed(2)[place]);
            }

            brightest = Math.Max(brightest, TensorPrimitives.Max(luma));
        }

        return new Loaded(isGrey, brightest);
    }

    [MethodImpl(AggressiveOptimization)]
    private void LoadGrey(ReadOnlySpan<T> line, Span<float> luma)
    {
        for (var j = 0; j < luma.Length; j++)
        {
            luma[j] = coding.Decode(line[j]);
        }
    }

    /// <summary>True if every pixel is grey.</summary>
    [MethodImpl(AggressiveOptimization)]
    private bool LoadOpponent(ReadOnlySpan<T> line, Span<float> luma, Span<float> redBlue, Span<float> magentaGreen)
    {
        var isGrey = true;
        for (var j = 0; j < luma.Length; j++)
        {
            var red = coding.Decode(line[3 * j]);
            var green = coding.Decode(line[3 * j + 1]);
            var blue = coding.Decode(line[3 * j + 2]);
            var opponent = OpponentColour.FromRgb(red, green, blue);
            luma[j] = opponent.X;
            redBlue[j] = opponent.Y;
            magentaGreen[j] = opponent.Z;
            isGrey &= red == green && green == blue;
        }

        return isGrey;
    }

    [MethodImpl(AggressiveOptimization)]
    private void CheckFinite(ReadOnlySpan<T> line, int row)
    {
        for (var index = 0; typeof(T) == typeof(float) && index < line.Length; index++)
        {
            if (!T.IsFinite(line[index]))
            {
                var pixel = Invariant($"the pixel at x = {index / layout.Channels}, y = {row}");
                throw new InvalidPictureException(Invariant($"{pixel} is {line[index]}; replace what is not finite"));
            }
        }
    }
}
