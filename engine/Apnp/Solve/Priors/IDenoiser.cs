namespace Apnp;

/// <summary>A prior of the caller's own. It is called on the thread that restores.</summary>
public interface IDenoiser
{
    /// <summary>2 to denoise the gradient (horizontal differences, then vertical), 1 to denoise the image.</summary>
    int Channels { get; }

    /// <summary>Removes white noise of deviation <paramref name="sigma"/>, where white is 1.</summary>
    /// <param name="noisy"><see cref="Channels"/> packed planes.</param>
    /// <param name="width">A multiple of 8.</param>
    /// <param name="height">A multiple of 8.</param>
    /// <param name="sigma">The deviation of the noise.</param>
    /// <param name="clean">As large as <paramref name="noisy"/>.</param>
    void Denoise(ReadOnlySpan<float> noisy, int width, int height, float sigma, Span<float> clean);
}
