using Apnp.Solve.Priors;

namespace Apnp;

/// <summary>Which variant of the loop runs.</summary>
public enum Method
{
    /// <summary>Four steps of a gradient prior that was trained through them. The best, and the default.</summary>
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

    /// <summary>Three steps of a much smaller prior than <see cref="ApnpFast"/>'s, for video. The quickest.</summary>
    ApnpLive,
}

/// <summary>The methods' names, as the command line and model metadata spell them.</summary>
public static class MethodNames
{
    /// <summary>Spells a method.</summary>
    /// <param name="method">The method.</param>
    /// <returns>Its name, such as <c>apnp-fast</c>.</returns>
    /// <exception cref="InvalidOptionException">The value is none of the defined methods.</exception>
    public static string Name(this Method method) => Methods.Of(method).Name;
}
