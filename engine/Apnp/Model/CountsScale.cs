namespace Apnp.Model;

/// <summary>
/// The units in which a channel's counts are solved. They move with the samples, so that scaling or offsetting the
/// input does the same to the result.
/// </summary>
/// <param name="Darkest">The darkest level, in the samples' units.</param>
/// <param name="Sigma">The noise's deviation there, which is the unit.</param>
/// <param name="Lift">The units by which the result may sink under the darkest level.</param>
/// <param name="Gain">The variance that each unit of light adds.</param>
/// <param name="Graininess">The log of how much stronger the noise is at half the finest frequency than at it.</param>
/// <param name="Ceiling">The sample value at which the detector clipped, or infinity.</param>
internal readonly record struct CountsScale(
    float Darkest,
    float Sigma,
    float Lift,
    float Gain,
    float Graininess,
    float Ceiling
)
{
    public Detector Detector =>
        new()
        {
            Gain = Gain * Sigma,
            Offset = Darkest,
            ReadNoise = Sigma,
        };

    public float ToUnits(float sample) => (sample - Darkest) / Sigma + Lift;

    public float ToSample(float units) => (units - Lift) * Sigma + Darkest;
}
