using System.Runtime.CompilerServices;

namespace Apnp.Model;

/// <summary>
/// What one restoration measured and decided, for the other parts of the same picture to be restored alike. It holds no
/// references, so that it can travel as bytes to another process.
/// </summary>
internal struct Calibration
{
    public Method Method;

    /// <summary>The sample value of black, and the span from there to white.</summary>
    public (float Black, float White) Levels;

    /// <summary>On the scale of those levels.</summary>
    public NoiseModel Noise;

    /// <summary>For linear counts.</summary>
    public PerColour Counts;

    /// <summary>Each colour's units, and Richardson-Lucy's steps or 0.</summary>
    [InlineArray(3)]
    public struct PerColour
    {
        private (CountsScale Scale, int Steps) first;
    }

    public readonly bool IsForCounts => Method is Method.ApnpCounts or Method.RichardsonLucy;
}
