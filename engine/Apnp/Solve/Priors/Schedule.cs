namespace Apnp.Solve.Priors;

/// <summary>One iteration's constants.</summary>
/// <param name="Sigma">g σ_t: the deviation that the denoiser is told, where white is 1.</param>
/// <param name="Alpha">α_t. A last step that has none skips its x-update, and z is the result.</param>
internal readonly record struct Step(float Sigma, float? Alpha);

/// <summary>How x is set before the first iteration.</summary>
/// <param name="Interpolates">Whether x starts as the cubic through y. If not, C x starts as zero.</param>
/// <param name="Alpha">The weight of an x-update towards that C x, if there is one.</param>
/// <param name="RelaxesOutside">Whether the prior is then weakened outside the picture.</param>
internal readonly record struct Start(bool Interpolates, float? Alpha = null, bool RelaxesOutside = false);

/// <summary>The constants of every iteration, as a function of the problem.</summary>
internal abstract class Schedule(int iterations)
{
    /// <summary>T.</summary>
    public int Iterations => iterations;

    /// <summary>The conjugate-gradient steps of a model that was trained to settle its border once; or null.</summary>
    public int? BorderSteps { get; protected init; }

    /// <summary>Works out the steps for one plane, without allocating.</summary>
    /// <param name="noise">The noise's deviation, on the 0–255 scale.</param>
    /// <param name="psf">The blur.</param>
    /// <param name="steps">Room for <see cref="Iterations"/> steps.</param>
    public abstract Start Fill(float noise, Psf psf, Span<Step> steps);
}
