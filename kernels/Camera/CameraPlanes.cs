using Apnp.Kernels.Simd;

namespace Apnp.Kernels.Camera;

/// <summary>
/// What apnp-camera keeps from step to step, on the whole grid. The first five are each three planes of opponent
/// colours, which <see cref="Plane.Channel"/> reaches.
/// </summary>
internal sealed unsafe class CameraPlanes(RealFft fft, Arena arena)
{
    public const int Colours = 3;

    /// <summary>The input, with its unknown samples settled once.</summary>
    public Plane Y { get; } = NewPlanes(fft, arena);

    /// <summary>The input as the network has corrected it, which the x-update explains.</summary>
    public Plane Data { get; } = NewPlanes(fft, arena);

    /// <summary>The estimate.</summary>
    public Plane X { get; } = NewPlanes(fft, arena);

    /// <summary>A x. Between a pass and the next x-update it holds the vertical component of z.</summary>
    public Plane Blurred { get; } = NewPlanes(fft, arena);

    /// <summary>Dᵀ z, and after the last pass the result.</summary>
    public Plane Prior { get; } = NewPlanes(fft, arena);

    /// <summary>1 where the input was seen, and 0 elsewhere.</summary>
    public Plane Known { get; } = fft.NewPlane(arena);

    /// <summary>Aᵀ of the input's nearness to white, which peaks where a clipped light stood.</summary>
    public Plane Footprint { get; } = fft.NewPlane(arena);

    /// <summary>How much brighter a blur of the light is than a blur of the stored brightness.</summary>
    public Plane Bend { get; } = fft.NewPlane(arena);

    /// <summary>How many planes of colour are in use: 1 for a grey picture, whose others are zero.</summary>
    public int InUse { get; set; } = Colours;

    private static Plane NewPlanes(RealFft fft, Arena arena) =>
        new(arena.Take<float>((long)Colours * fft.Height * fft.Pitch), fft.Width, fft.Height, fft.Pitch);
}

/// <summary>The constants of one pass of apnp-camera's network.</summary>
/// <param name="Sigma">The unit of the gradient and of its corrections, where white is 1.</param>
/// <param name="Noise">The unit of the residual, where white is 1.</param>
/// <param name="Curved">The probability that the picture has a tone curve.</param>
internal readonly record struct PassSetting(float Sigma, float Noise, float Curved)
{
    /// <summary>Whether this pass gives the result, and not the next x-update's z and data.</summary>
    public bool IsLast { get; init; }

    /// <summary>Whether the last pass may fall back on the input.</summary>
    public bool FallsBack { get; init; }
}
