namespace Apnp;

/// <summary>Which variant of the loop runs.</summary>
public enum Method
{
    /// <summary>Four steps of a gradient prior that was trained through them. The quickest and the best.</summary>
    ApnpFast,

    /// <summary>Half-quadratic splitting with a gradient denoiser.</summary>
    ApnpHqs,

    /// <summary>ADMM with a gradient denoiser.</summary>
    ApnpAdmm,

    /// <summary>Half-quadratic splitting with an image denoiser.</summary>
    Dpir,

    /// <summary>ADMM with an image denoiser.</summary>
    PnpAdmm,

    /// <summary>Total variation, by ADMM. It needs no model.</summary>
    Tv,
}

/// <summary>The methods' names, as the command line and model metadata spell them.</summary>
public static class MethodNames
{
    /// <summary>For example <c>apnp-fast</c>.</summary>
    public static string Name(this Method method) =>
        method switch
        {
            Method.ApnpFast => "apnp-fast",
            Method.ApnpHqs => "apnp-hqs",
            Method.ApnpAdmm => "apnp-admm",
            Method.Dpir => "dpir",
            Method.PnpAdmm => "pnp-admm",
            Method.Tv => "tv",
            _ => throw new InvalidOptionException($"there is no method {method}"),
        };
}
