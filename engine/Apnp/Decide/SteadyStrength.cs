using Apnp.Measure.Results;

namespace Apnp.Decide;

/// <summary>
/// How much of each frame's change a shot keeps. It follows the judge slowly, so that nothing flickers.
/// </summary>
internal sealed class SteadyStrength
{
    /// <summary>With a verdict under this, the PSF does not suit the frame. Over the second, it does again.</summary>
    private const float Unsuited = 0.15f;
    private const float Suited = 0.35f;

    /// <summary>The most that a strength moves from one frame to the next.</summary>
    private const float MaxStep = 0.02f;

    private Strengths? strengths;

    /// <summary>Whether the last frame is to pass through as it is.</summary>
    public bool PassesThrough { get; private set; }

    /// <summary>The next frame is judged afresh, as at a cut.</summary>
    public void Forget() => (strengths, PassesThrough) = (null, false);

    /// <summary>The next frames fade in, as when a PSF has been found in the middle of a shot.</summary>
    public void StartFromNothing() => (strengths, PassesThrough) = (new Strengths(0, 0), false);

    /// <summary>
    /// A frame that the PSF does not suit passes through at once, since its result would be far worse than a jump.
    /// </summary>
    /// <param name="verdict">The judge's, for this frame.</param>
    /// <param name="wanted">What the frame would keep by itself.</param>
    public Strengths With(Strengths verdict, Strengths wanted)
    {
        static float Towards(float from, float to) => from + Math.Clamp(to - from, -MaxStep, MaxStep);

        var wasPassing = PassesThrough;
        PassesThrough = verdict.Luma < (wasPassing ? Suited : Unsuited);
        strengths =
            PassesThrough ? new Strengths(0, 0)
            : strengths is { } before
                ? new Strengths(Towards(before.Luma, wanted.Luma), Towards(before.Chroma, wanted.Chroma))
            : wanted;
        return strengths.Value;
    }
}
