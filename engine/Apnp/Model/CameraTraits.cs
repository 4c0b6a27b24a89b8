namespace Apnp.Model;

/// <summary>What holds for the whole of a photograph. Its twin is the trainer's <c>Traits</c>.</summary>
/// <param name="Curved">The probability that light was blurred and then bent by a tone curve.</param>
/// <param name="Inexact">The probability that the PSF is not the true one everywhere.</param>
/// <param name="Sharp">The fraction of the picture that has no blur at all.</param>
/// <param name="Shoulder">The log of how many times brighter white is than a stored 0.8.</param>
/// <param name="LogNoise">
/// The log of the brightness's noise in grey levels, as if each of three channels had it.
/// </param>
/// <param name="Graininess">The correlation of that noise between neighbouring pixels.</param>
internal readonly record struct CameraTraits(
    float Curved,
    float Inexact,
    float Sharp,
    float Shoulder,
    float LogNoise,
    float Graininess
)
{
    public const int Count = 6;

    /// <summary>The noise level of a picture, in grey levels.</summary>
    public float Noise(bool isGrey) => MathF.Exp(LogNoise) / NoiseFactor(isGrey);

    /// <summary>With a stated level in place of the estimate.</summary>
    public CameraTraits WithNoise(float level, bool isGrey) =>
        this with
        {
            LogNoise = Clamped(MathF.Log(level * NoiseFactor(isGrey))),
        };

    /// <summary>Keeps a trait that is no probability within the range that training met.</summary>
    public static float Clamped(float value) => Math.Clamp(value, -2, 3.5f);

    private static float NoiseFactor(bool isGrey) => isGrey ? MathF.Sqrt(3) : 1;
}
