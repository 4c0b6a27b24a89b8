using Apnp.Kernels;

namespace Apnp.Solve.Priors;

/// <summary>How a method splits the problem between its data step and its prior.</summary>
/// <param name="Operator">C: what the prior sees.</param>
/// <param name="HasDual">ADMM, as against half-quadratic splitting.</param>
/// <param name="TakesDataStepFirst">Whether an iteration ends with the denoiser, whose output is the result.</param>
internal readonly record struct Splitting(AnalysisOperator Operator, bool HasDual, bool TakesDataStepFirst = false)
{
    public static Splitting GradientHqs => new(AnalysisOperator.Gradient, HasDual: false);
    public static Splitting GradientAdmm => new(AnalysisOperator.Gradient, HasDual: true);
    public static Splitting ImageHqs => new(AnalysisOperator.Identity, HasDual: false, TakesDataStepFirst: true);
    public static Splitting ImageAdmm => new(AnalysisOperator.Identity, HasDual: true);
}
