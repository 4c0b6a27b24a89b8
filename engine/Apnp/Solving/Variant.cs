namespace Apnp.Solving;

/// <summary>What sets one method apart in the loop.</summary>
/// <param name="Method">The method.</param>
/// <param name="Channels">2 for C = D, 1 for C = I.</param>
/// <param name="HasDual">ADMM, as against half-quadratic splitting.</param>
/// <param name="Iterations">T.</param>
/// <param name="Lambda">The paper's λ.</param>
internal sealed record Variant(Method Method, int Channels, bool HasDual, int Iterations, float Lambda)
{
    /// <summary>DPIR takes the data step first, and returns the denoised image.</summary>
    public bool EndsWithDenoiser => Method == Method.Dpir;

    public static Variant Of(Method method) =>
        method switch
        {
            Method.ApnpFast or Method.ApnpHqs => new(method, 2, false, 24, 0.18f),
            Method.ApnpAdmm => new(method, 2, true, 24, 0.24f),
            Method.Dpir => new(method, 1, false, 24, 0.23f),
            Method.PnpAdmm => new(method, 1, true, 24, 0.38f),
            _ => new(method, 2, true, 30, 0.154f),
        };
}
