using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Frames;

/// <summary>Between the caller's samples and the values that are solved for, where white is 1.</summary>
/// <param name="White">The sample value of white.</param>
/// <param name="IsSrgb">Whether samples are sRGB-encoded, and the values are the light that they stand for.</param>
internal readonly record struct SampleCoding(float White, bool IsSrgb)
{
    /// <summary>Half of an 8-bit step: a value this close to white counts as white.</summary>
    public const float HalfLevel = 0.5f / 255;

    /// <summary>The sample value at which an integer result is clipped.</summary>
    public float Highest { get; init; } = White;

    public static float DefaultWhite<T>()
    {
        if (typeof(T) == typeof(byte))
        {
            return byte.MaxValue;
        }

        if (typeof(T) == typeof(ushort))
        {
            return ushort.MaxValue;
        }

        if (typeof(T) == typeof(float))
        {
            return 1;
        }

        throw new InvalidPictureException($"samples must be byte, ushort or float, not {typeof(T).Name}");
    }

    [MethodImpl(AggressiveInlining)]
    public float Decode<T>(T sample)
        where T : unmanaged, INumber<T>
    {
        var value = float.CreateTruncating(sample) / White;
        return IsSrgb ? SrgbToLight(value) : value;
    }

    /// <summary>Integers are rounded and clipped. Floats are neither.</summary>
    [MethodImpl(AggressiveInlining)]
    public T Encode<T>(float value)
        where T : unmanaged, INumber<T>
    {
        var sample = White * (IsSrgb ? LightToSrgb(value) : value);
        if (typeof(T) == typeof(float))
        {
            return T.CreateTruncating(sample);
        }

        return T.CreateSaturating(float.ConvertToIntegerNative<int>(float.ClampNative(sample, 0, Highest) + 0.5f));
    }

    // The two directions of IEC 61966-2-1's curve.
    private static float SrgbToLight(float value) =>
        value <= 0.04045f ? value / 12.92f : MathF.Pow((value + 0.055f) / 1.055f, 2.4f);

    private static float LightToSrgb(float light) =>
        light <= 0.0031308f ? 12.92f * light : 1.055f * MathF.Pow(light, 1 / 2.4f) - 0.055f;
}
