using Apnp.Kernels;

namespace Apnp;

/// <summary>
/// A camera's noise, on a scale where white is 255 whatever the samples' type. At a brightness y, the variance of a
/// sample is floor² + gain · (y − offset). State one, or get one from
/// <see cref="Plan.EstimateNoiseModel{T}(ReadOnlySpan{T}, int, ReadOnlySpan{PixelState})"/> and reuse it for every
/// frame of a video.
/// </summary>
public readonly record struct NoiseModel
{
    /// <summary>
    /// The noise of a grey picture, or of (R + G + B) / √3, which for independent channels is each one's.
    /// </summary>
    public PlaneNoise Brightness { get; init; }

    /// <summary>The noise of the two opponent colour planes.</summary>
    public PlaneNoise Chroma { get; init; }

    /// <summary>
    /// The brightness from which the variance grows: the camera's offset, or the picture's darkest level.
    /// </summary>
    /// <exception cref="InvalidOptionException">The value is not finite.</exception>
    public float Offset
    {
        get;
        init => field = Limits.InRange("the camera's offset", value, float.MinValue, float.MaxValue);
    }

    /// <summary>
    /// Whether this was measured from a frame, and not stated. It is the default of
    /// <see cref="PlanOptions.RunsChecks"/>.
    /// </summary>
    public bool IsEstimate { get; init; }

    /// <summary>
    /// Whether it was estimated from a grey frame, whose brightness is not a mean of three noisy channels.
    /// </summary>
    public bool IsGrey { get; init; }

    /// <summary>
    /// Whether the frame has detail that its PSF would have erased, as when the PSF is too large. A solve would turn
    /// that detail into ripples.
    /// </summary>
    public bool SuspectsPsf { get; init; }

    /// <summary>White noise that is the same at every brightness.</summary>
    /// <param name="level">Its deviation.</param>
    /// <returns>The model of that noise.</returns>
    public static implicit operator NoiseModel(NoiseLevel level) =>
        new()
        {
            Brightness = new() { Floor = level.Level },
            Chroma = new() { Floor = level.Chroma },
        };

    /// <summary>White noise that is the same at every brightness, and independent from channel to channel.</summary>
    /// <param name="level">Its deviation.</param>
    /// <returns>The model of that noise.</returns>
    /// <exception cref="InvalidOptionException">The deviation is not from 0 to 255.</exception>
    public static implicit operator NoiseModel(float level) => new NoiseLevel(level);

    /// <summary>The noise of one of a frame's planes. The mean of three channels has 1 / √3 of theirs.</summary>
    internal PlaneNoise OfPlane(int plane, bool isGrey) =>
        plane > 0 ? Chroma : (isGrey ? Brightness : Brightness.Times(1 / OpponentColour.Root3));
}
