namespace Apnp.Solve.Priors;

/// <summary>What a <see cref="Apnp.Method"/> stands for.</summary>
/// <param name="Method">The method.</param>
/// <param name="Name">As the command line and model metadata spell it.</param>
/// <param name="Splitting">Its form of the loop.</param>
/// <param name="CreatePrior">Makes its prior.</param>
/// <param name="IsUnrolled">Whether it was trained through its steps, and so serves only some problems.</param>
internal sealed record MethodDefinition(
    Method Method,
    string Name,
    Splitting Splitting,
    Func<PriorRequest, Prior> CreatePrior,
    bool IsUnrolled = false
);

/// <summary>Every method of the loop. A new prior needs one more line here.</summary>
internal static class Methods
{
    private static readonly MethodDefinition[] All =
    [
        new(Method.ApnpFast, "apnp-fast", Splitting.GradientHqs, Unrolled("fast", "fast-int8"), IsUnrolled: true),
        new(Method.ApnpLive, "apnp-live", Splitting.GradientHqs, Unrolled("live"), IsUnrolled: true),
        new(Method.ApnpInstant, "apnp-instant", Splitting.GradientHqs, Unrolled("instant"), IsUnrolled: true),
        new(Method.ApnpHqs, "apnp-hqs", Splitting.GradientHqs, PlugAndPlay("gradient", lambda: 0.18f)),
        new(Method.ApnpAdmm, "apnp-admm", Splitting.GradientAdmm, PlugAndPlay("gradient", lambda: 0.24f)),
        new(Method.Dpir, "dpir", Splitting.ImageHqs, PlugAndPlay("image", lambda: 0.23f)),
        new(Method.PnpAdmm, "pnp-admm", Splitting.ImageAdmm, PlugAndPlay("image", lambda: 0.38f)),
        new(Method.Tv, "tv", Splitting.GradientAdmm, request => new TotalVariationPrior(request)),
    ];

    public static MethodDefinition Of(Method method)
    {
        foreach (var definition in All)
        {
            if (definition.Method == method)
            {
                return definition;
            }
        }

        throw new InvalidOptionException($"there is no method {method}");
    }

    private static Func<PriorRequest, Prior> PlugAndPlay(string model, float lambda) =>
        request => new PlugAndPlayPrior(request, model, lambda);

    private static Func<PriorRequest, Prior> Unrolled(string model, string? eightBitModel = null) =>
        request => new UnrolledPrior(request, model, eightBitModel);
}
