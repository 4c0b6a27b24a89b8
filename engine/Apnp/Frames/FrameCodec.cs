using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels;
using static System.FormattableString;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Frames;

/// <summary>What a load found. Colour whose channels are equal is grey; samples from <paramref name="Ceiling"/> up were clipped.</summary>
internal readonly record struct Loaded(bool IsGrey, float Ceiling);

/// <summary>
/// Between the caller's samples and a workspace's planes, where white is 1. Colour becomes the mean of R, G and B and two
/// orthonormal opponent planes, (R − B) / √2 and (R − 2G + B) / √6, in which white noise stays white.
/// </summary>
internal readonly struct FrameCodec(Workspace workspace, PlanOptions options, float white)
{
    private const float HalfLevel = 0.5f / 255;
    private const float Root2 = 1.4142135f,
        Root6 = 2.4494898f;

    public static float DefaultWhite<T>() =>
        typeof(T) == typeof(byte) ? byte.MaxValue
        : typeof(T) == typeof(ushort) ? ushort.MaxValue
        : typeof(T) == typeof(float) ? 1
        : throw new InvalidPictureException($"samples must be byte, ushort or float, not {typeof(T).Name}");

    /// <summary>Returns the stride, in samples; 0 means packed rows.</summary>
    public int CheckBuffer(string name, int length, int stride, int scale)
    {
        int row = workspace.Layout.Width * scale * options.Channels,
            rows = workspace.Layout.Height * scale * options.Frames;
        stride = stride == 0 ? row : stride;
        return stride >= row && length >= (long)stride * (rows - 1) + row
            ? stride
            : throw new InvalidPictureException(
                Invariant(
                    $"the {name} needs {rows} rows of {row} samples, and has {length} samples at a stride of {stride}"
                )
            );
    }

    [MethodImpl(AggressiveOptimization)]
    public Loaded Load<T>(ReadOnlySpan<T> source, int stride)
        where T : unmanaged, INumber<T>
    {
        var (width, height, frames) = (workspace.Layout.Width, workspace.Layout.Height, options.Frames);
        var (isGrey, brightest) = (true, 0f);
        for (var row = 0; row < frames * height; row++)
        {
            var (frame, offset) = (row / height, row % height * width);
            var samples = source.Slice(row * stride, width * options.Channels);
            var luma = workspace.Observed(frame).Slice(offset, width);
            CheckFinite(samples, row);
            if (options.Channels == 1)
            {
                for (var j = 0; j < width; j++)
                {
                    brightest = float.MaxNative(brightest, luma[j] = Decode(samples[j]));
                }

                continue;
            }

            Span<float> redBlue = workspace.Observed(frames + 2 * frame)[offset..],
                magentaGreen = workspace.Observed(frames + 2 * frame + 1)[offset..];
            for (var j = 0; j < width; j++)
            {
                float r = Decode(samples[3 * j]),
                    g = Decode(samples[3 * j + 1]),
                    b = Decode(samples[3 * j + 2]),
                    purple = r - g + (b - g);
                (luma[j], redBlue[j], magentaGreen[j]) = (g + purple / 3, (r - b) / Root2, purple / Root6);
                brightest = float.MaxNative(brightest, luma[j]);
                isGrey &= r == g && g == b;
            }
        }

        // Samples above white show that nothing was clipped at it.
        var isClipped = options.TreatsClippedAsUnseen && Math.Abs(brightest - 1) < HalfLevel;
        return new Loaded(isGrey, isClipped ? 1 - HalfLevel : float.PositiveInfinity);
    }

    [MethodImpl(AggressiveOptimization)]
    public void Store<T>(bool isGrey, Span<T> destination, int stride)
        where T : unmanaged, INumber<T>
    {
        var (width, height, frames) = (workspace.Layout.RestoredWidth, workspace.Layout.RestoredHeight, options.Frames);
        for (var plane = 0; plane < frames * (isGrey ? 1 : 3); plane++)
        {
            if (FirstNotFinite<float>(workspace.Restored(plane)) >= 0)
            {
                throw new InvalidModelException(
                    "the result is not finite: the denoiser gave NaN or infinity, or the samples are far above the white level"
                );
            }
        }

        for (var row = 0; row < frames * height; row++)
        {
            var (frame, offset) = (row / height, row % height * width);
            var samples = destination.Slice(row * stride, width * options.Channels);
            var luma = workspace.Restored(frame).Slice(offset, width);
            if (options.Channels == 1)
            {
                for (var j = 0; j < width; j++)
                {
                    samples[j] = Encode<T>(luma[j]);
                }

                continue;
            }

            Span<float> redBlue = workspace.Restored(frames + 2 * frame)[offset..],
                magentaGreen = workspace.Restored(frames + 2 * frame + 1)[offset..];
            for (var j = 0; j < width; j++)
            {
                float red = isGrey ? 0 : redBlue[j] / Root2,
                    purple = isGrey ? 0 : magentaGreen[j] / Root6;
                (samples[3 * j], samples[3 * j + 1], samples[3 * j + 2]) = (
                    Encode<T>(luma[j] + purple + red),
                    Encode<T>(luma[j] - 2 * purple),
                    Encode<T>(luma[j] + purple - red)
                );
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static int FirstNotFinite<T>(ReadOnlySpan<T> samples)
        where T : unmanaged, INumber<T>
    {
        for (var index = 0; typeof(T) == typeof(float) && index < samples.Length; index++)
        {
            if (!T.IsFinite(samples[index]))
            {
                return index;
            }
        }

        return -1;
    }

    private void CheckFinite<T>(ReadOnlySpan<T> samples, int row)
        where T : unmanaged, INumber<T>
    {
        if (FirstNotFinite(samples) is >= 0 and var index)
        {
            throw new InvalidPictureException(
                Invariant(
                    $"the pixel at x = {index / options.Channels}, y = {row} is {samples[index]}; replace what is not finite"
                )
            );
        }
    }

    [MethodImpl(AggressiveInlining)]
    private float Decode<T>(T sample)
        where T : unmanaged, INumber<T>
    {
        var value = float.CreateTruncating(sample) / white;
        return !options.LinearLight ? value
            : value <= 0.04045f ? value / 12.92f
            : MathF.Pow((value + 0.055f) / 1.055f, 2.4f);
    }

    /// <summary>Integers are rounded, and clipped to the white level. Floats are neither.</summary>
    [MethodImpl(AggressiveInlining)]
    private T Encode<T>(float light)
        where T : unmanaged, INumber<T>
    {
        var value =
            white
            * (
                !options.LinearLight ? light
                : light <= 0.0031308f ? 12.92f * light
                : 1.055f * MathF.Pow(light, 1 / 2.4f) - 0.055f
            );
        return typeof(T) == typeof(float)
            ? T.CreateTruncating(value)
            : T.CreateSaturating(float.ConvertToIntegerNative<int>(float.ClampNative(value, 0, white) + 0.5f));
    }
}
