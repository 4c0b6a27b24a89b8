using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Solve.Models;

namespace Apnp.Solve.Priors;

/// <summary>A denoiser, with the schedules to run it under and the limits within which it can be trusted.</summary>
internal abstract class Prior(PriorRequest request)
{
    public Method Method => request.Method;

    /// <summary>Whether it runs a built-in model in 8-bit integers.</summary>
    public bool IsEightBit { get; protected init; }

    /// <summary>The schedule for a grey picture, or for the brightness of a colour one.</summary>
    public abstract Schedule Luma { get; }

    /// <summary>The schedule for the opponent colour planes, which is usually shorter.</summary>
    public abstract Schedule Chroma { get; }

    /// <summary>The model that it runs, if any, from which its memory follows.</summary>
    public virtual ModelContract? Contract => null;

    /// <summary>Why it cannot serve a frame with this PSF and noise level, or null if it can.</summary>
    public virtual string? ReasonToFallBack(Psf psf, float noise) => null;

    /// <summary>Ties the denoiser to a workspace's first planes. The result owns whatever memory it needs.</summary>
    public abstract IBoundDenoiser Bind(IBackend device, Workspace workspace, int planes);
}

/// <summary>What a prior is made from.</summary>
/// <param name="Method">The method that it is to serve.</param>
/// <param name="Options">The plan's options.</param>
/// <param name="Models">Where the built-in models are.</param>
/// <param name="OwnModel">The caller's model, to use in place of a built-in one.</param>
internal sealed record PriorRequest(Method Method, PlanOptions Options, ModelStore Models, IModel? OwnModel)
{
    /// <summary>
    /// The paper's schedule, with as many iterations as the options ask for, or else the prior's own.
    /// </summary>
    public Schedule Geometric(int iterations, Constants constants, bool isChroma)
    {
        iterations = Options.Iterations ?? iterations;
        if (isChroma && Options.ShortensChroma)
        {
            iterations = GeometricSchedule.ChromaIterations(iterations);
        }

        return new GeometricSchedule(iterations, Methods.Of(Method).Splitting, Options.Constants ?? constants, Options);
    }
}
