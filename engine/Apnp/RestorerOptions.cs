namespace Apnp;

/// <summary>
/// How a <see cref="Restorer"/> restores every picture that it is given. The defaults are the command's.
/// </summary>
public sealed record RestorerOptions
{
    /// <summary>
    /// The blur, in pixels of the result. Null estimates it from each picture, and leaves a picture as it is if it is
    /// sharp or its blur cannot be found.
    /// </summary>
    public Psf? Psf { get; init; }

    /// <summary>Takes <see cref="Psf"/> as a first guess, and mends it from each picture.</summary>
    public bool RefinesPsf { get; init; }

    /// <summary>
    /// The largest size and the region for an estimated PSF. The other options are set from each picture.
    /// </summary>
    public PsfEstimateOptions Estimation { get; init; } = new();

    /// <summary>
    /// The method, which is <see cref="Method.Auto"/> if null, the scale and the engine's other options.
    /// <see cref="PlanOptions.Channels"/> and
    /// <see cref="PlanOptions.Frames"/> are ignored, because each call decides them.
    /// </summary>
    public PlanOptions Options { get; init; } = new();

    /// <summary>The noise, as a level or a whole model. Null estimates it from each picture.</summary>
    public NoiseModel? Noise { get; init; }

    /// <summary>
    /// Whether the pictures are the frames of one video, so that the first one's PSF and method serve all.
    /// </summary>
    public bool IsSequence { get; init; }

    internal bool EstimatesPsf => Psf is null || RefinesPsf;
}
