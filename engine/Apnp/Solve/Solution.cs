using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Solve;

/// <summary>What a solve leaves behind. It lasts until the solver's next one.</summary>
/// <param name="X">The restored frame.</param>
/// <param name="Workspace">The workspace that solved it.</param>
internal readonly record struct Solution(Frame X, Workspace Workspace)
{
    /// <summary>One component of the last z, on the whole padded grid. Only a host's workspace can be read.</summary>
    public unsafe Plane Z(int component)
    {
        var layout = Workspace.Layout;
        var first = (float*)Workspace.DenoiserOutput;
        return new Plane(first, layout.PaddedWidth, layout.PaddedHeight, layout.PaddedWidth).Channel(component);
    }
}

/// <summary>Which prior solved a frame.</summary>
/// <param name="Method">The method that ran.</param>
/// <param name="IsEightBit">Whether it ran in 8-bit integers.</param>
/// <param name="FallbackReason">Why that is not the method that was asked for, or null.</param>
internal readonly record struct MethodRun(Method Method, bool IsEightBit = false, string? FallbackReason = null)
{
    /// <summary>Why it would have fallen back for this PSF, had that been allowed; or null.</summary>
    public string? BeyondTraining { get; init; }
}
