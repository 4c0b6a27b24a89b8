namespace Apnp.Imaging;

/// <summary>How a <see cref="FileRestorer"/> restores every picture that it is given.</summary>
public sealed record RestoreSettings
{
    /// <summary>
    /// The blur, in pixels of the result. <see cref="PsfFile"/> reads one from a file. Null estimates it from each
    /// page, and leaves a page as it is if it is sharp or its blur cannot be found. Linear counts get the PSF of their
    /// file's optics, or of their stars or beads.
    /// </summary>
    public Psf? Psf { get; init; }

    /// <summary>
    /// The optics whose PSF is to be used, in place of <see cref="Psf"/>. Each file supplies what they lack.
    /// </summary>
    public Microscope? Microscope { get; init; }

    /// <summary>
    /// Takes the PSF from each picture's own unsaturated stars or beads, however few, in place of <see cref="Psf"/>.
    /// </summary>
    public bool FindsStars { get; init; }

    /// <summary>What is known of the noise of linear counts, in place of <see cref="Noise"/>.</summary>
    public Detector Detector { get; init; }

    /// <summary>Takes <see cref="Psf"/> as a first guess, and mends it from each page.</summary>
    public bool RefinesPsf { get; init; }

    /// <summary>
    /// The largest size and the region for an estimated PSF. The other options are set from each file.
    /// </summary>
    public PsfEstimateOptions Estimation { get; init; } = new();

    /// <summary>
    /// The method, which is <see cref="Method.Auto"/> if null, the scale and the engine's other options.
    /// <see cref="PlanOptions.Channels"/> and
    /// <see cref="PlanOptions.Frames"/> are ignored, because each file decides them.
    /// </summary>
    public PlanOptions Options { get; init; } = new();

    /// <summary>The noise's standard deviation, where white is 255. Null estimates it from each page.</summary>
    public float? Noise { get; init; }

    /// <summary>
    /// The whole of the camera's noise, in place of <see cref="Noise"/>, such as an earlier outcome's.
    /// </summary>
    public NoiseModel? NoiseModel { get; init; }

    /// <summary>
    /// A picture of the input's size. Where it is light, the input takes no part in the solve and comes through
    /// unchanged.
    /// </summary>
    public string? MaskPath { get; init; }

    /// <summary>The sample value of white, such as 4095 for 12 bits. Null guesses it from each picture.</summary>
    public float? White { get; init; }

    internal bool Estimates => ForSamples.EstimatesPsf;

    /// <summary>The settings that do not concern files.</summary>
    internal RestorerOptions ForSamples =>
        new()
        {
            Psf = Psf,
            Microscope = Microscope,
            FindsStars = FindsStars,
            Detector = Detector,
            RefinesPsf = RefinesPsf,
            Estimation = Estimation,
            Options = Options,
            Noise = Noise is { } level ? level : NoiseModel,
        };

    /// <summary>Checks the settings without a picture.</summary>
    /// <exception cref="InvalidOptionException">No picture could be restored with them.</exception>
    public void Validate()
    {
        if (Noise is { } noise && noise is not (>= 0 and <= 255))
        {
            throw new InvalidOptionException("the noise level must be from 0 to 255");
        }

        if (Noise is not null && NoiseModel is not null)
        {
            throw new InvalidOptionException("give a noise level or a noise model, not both");
        }

        if (White is { } white && white is not (> 0 and <= float.MaxValue))
        {
            throw new InvalidOptionException("the white level must be above 0");
        }

        ForSamples.Validate();
    }
}
