namespace Apnp.Kernels;

/// <summary>
/// The buffers of one planned problem, resident on a device, and the fused steps that the loop is made of.
/// Only <see cref="Download"/> and <see cref="Wait"/> wait for the device, and no step allocates.
/// </summary>
internal abstract class Workspace(Layout layout) : IDisposable
{
    /// <summary>The most conjugate-gradient steps in one x-update.</summary>
    public const int MostBorderSteps = 12;

    /// <summary>The border is settled when ⟨r, M r⟩ falls below this share of its first value.</summary>
    public const float BorderTolerance = 5e-3f;

    public Layout Layout { get; } = layout;

    /// <summary>Fewer than the most, for a PSF that is known to need fewer.</summary>
    public int BorderSteps { get; set; } = MostBorderSteps;

    /// <summary>The border is also settled below three grey levels for each pixel of its length, as ⟨r, M r⟩ estimates what is left to gain in ‖C x − v‖².</summary>
    public float BorderFloor { get; set; } = 3f / 255 * 3f / 255 * 2 * (layout.Width + layout.Height);

    /// <summary>The most planes that <see cref="Begin"/> takes.</summary>
    public abstract int Batch { get; }

    /// <summary>[batch, channels + 1, padded height, padded width]: C x − u, then σ.</summary>
    public abstract nint DenoiserInput { get; }

    /// <summary>[batch, channels, padded height, padded width]: z.</summary>
    public abstract nint DenoiserOutput { get; }

    /// <summary>Host memory for the caller to fill before <see cref="Upload"/>. It may be the start of <see cref="Restored"/>.</summary>
    public abstract Span<float> Observed(int plane);

    /// <summary>Host memory that holds the result after <see cref="Download"/>.</summary>
    public abstract Span<float> Restored(int plane);

    public virtual void Upload() { }

    public virtual void Download() { }

    public virtual void Wait() { }

    /// <summary>Computes H and fold(|H|² / L) for a PSF that sums to 1.</summary>
    public abstract void SetPsf(ReadOnlySpan<float> weights, int width);

    /// <summary>Puts planes on the grid as y, and zeroes z and u. On an open grid, samples from <paramref name="ceiling"/> up count as unseen.</summary>
    public abstract void Begin(int firstPlane, int planeCount, float ceiling);

    /// <summary>x = the periodic cubic through y.</summary>
    public abstract void Interpolate();

    /// <summary>u += z − C x if asked; then the denoiser's input, with its padding: zeros for a gradient, the edge for an image.</summary>
    public abstract void Analyse(float sigma, bool updateDual);

    /// <summary>z = shrink(C x − u): total variation's denoiser, and at zero a copy.</summary>
    public abstract void Shrink(float threshold);

    /// <summary>Outside the picture, z += step · (C x − z), with C x from <see cref="Analyse"/>.</summary>
    public abstract void Loosen(float step);

    /// <summary>Crops x, or else z, into the planes that <see cref="Begin"/> was given.</summary>
    public abstract void End(bool takeDenoised);

    /// <summary>
    /// x = argmin ‖A x − y‖² + α ‖C x − (z + u)‖². With G = 1 / (α + fold(|H|² / L)) and r = Y − fold(H X0), the minimum is α rᴴ G r,
    /// so the unseen samples of y are found first, by preconditioned conjugate gradients on that.
    /// </summary>
    public void Solve(float alpha)
    {
        TransformPrior();
        if (Layout.IsOpen)
        {
            StartBorder(alpha);
            for (var step = 0; step < BorderSteps && ChooseDirection(alpha, step); step++)
            {
                Descend(alpha, step);
            }

            SettleBorder();
        }

        FinishSolve(alpha);
    }

    public abstract void Dispose();

    /// <summary>Starts the transform of Cᵀ(z + u).</summary>
    protected abstract void TransformPrior();

    /// <summary>residual = −G r on the unseen samples.</summary>
    protected abstract void StartBorder(float alpha);

    /// <summary>direction = M residual + β direction. False once settled; a device that cannot tell without waiting goes on, taking no step.</summary>
    protected abstract bool ChooseDirection(float alpha, int step);

    /// <summary>Moves y and the residual to the minimum along the direction.</summary>
    protected abstract void Descend(float alpha, int step);

    /// <summary>Keeps clipped samples at or above the ceiling, and transforms y.</summary>
    protected abstract void SettleBorder();

    /// <summary>X = X0 + conj(H) / L · G r, and back to x.</summary>
    protected abstract void FinishSolve(float alpha);
}
