using Apnp.Interop;
using Apnp.Kernels;

namespace Apnp.Solve.Priors;

/// <summary>
/// Total variation, whose denoiser is isotropic shrinkage of the gradient (Rudin, Osher and Fatemi, 1992).
/// </summary>
internal sealed class TotalVariationPrior(PriorRequest request) : Prior(request)
{
    private const int Iterations = 30;

    /// <summary>Found by the same search as the built-in models' constants.</summary>
    private static readonly Constants Tuned = new(new(0.154f, 2.2f), new(0.154f, 1.69f));

    public override Schedule Luma { get; } = request.Geometric(Iterations, Tuned, isChroma: false);

    public override Schedule Chroma { get; } = request.Geometric(Iterations, Tuned, isChroma: true);

    public override IBoundDenoiser Bind(IBackend device, Workspace workspace, int planes) => new Shrinkage(workspace);

    private sealed class Shrinkage(Workspace workspace) : IBoundDenoiser
    {
        public void Run(int step, Action<double> partDone) => workspace.Shrink();

        public void Dispose() { }
    }
}
