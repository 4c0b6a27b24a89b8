namespace Apnp.Kernels;

/// <summary>C: what the prior sees of a picture.</summary>
internal enum AnalysisOperator
{
    /// <summary>C = I, the picture itself.</summary>
    Identity,

    /// <summary>C = D, its horizontal and vertical differences.</summary>
    Gradient,
}

internal static class AnalysisOperators
{
    /// <summary>The number of planes in C x.</summary>
    public static int Components(this AnalysisOperator analysis) => analysis == AnalysisOperator.Gradient ? 2 : 1;
}
