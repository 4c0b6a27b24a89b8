using System.Text.Json;
using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Solve.Models;

namespace Apnp.Solve.Priors;

/// <summary>
/// A plan's priors: the one that its options ask for, and the one that takes over what that cannot serve.
/// </summary>
internal sealed class PriorChoice
{
    /// <summary>It splits the problem as every unrolled prior does, so it runs in the same workspace.</summary>
    private const Method Fallback = Method.ApnpHqs;

    private readonly PriorRequest request;
    private readonly string? standingReason;
    private Prior? preferred;
    private Prior? fallback;

    public PriorChoice(PlanOptions options, ModelStore models)
    {
        // Beside a method with a solver of its own, the loop serves only what that cannot, and not with its model.
        var isBeside = options.Method is Method.ApnpCamera || options.IsForCounts;
        var own = options.ModelPath is null || isBeside ? null : models.Open(options.ModelPath);
        var named = options.Method is Method.Auto || isBeside ? null : options.Method;
        var definition = Methods.Of(named ?? MethodThatSuits(options.Denoiser, own));
        Splitting = definition.Splitting;
        request = new PriorRequest(definition.Method, options, models, own);
        CheckComponents(options.Denoiser?.Channels ?? own?.Contract.Channels);
        standingReason = definition.IsUnrolled ? UnrolledPrior.ReasonToFallBack(request) : null;
    }

    public Splitting Splitting { get; }

    /// <summary>The prior for a frame. Each is loaded when it is first needed.</summary>
    /// <param name="psf">The frame's blur.</param>
    /// <param name="noise">Its highest noise level.</param>
    /// <param name="fallbackReason">Why that is not the prior that was asked for, or null.</param>
    public Prior For(Psf psf, float noise, out string? fallbackReason)
    {
        var objection = standingReason ?? (preferred ??= Create(request)).ReasonToFallBack(psf, noise);
        fallbackReason = request.Options.AllowsFallback == false ? standingReason : objection;
        if (fallbackReason is null)
        {
            return preferred!;
        }

        // An unrolled model is no Gaussian denoiser, so the built-in one takes its place.
        var own = request.OwnModel is { } model && !UnrolledPrior.IsUnrolled(model) ? model : null;
        return fallback ??= Create(request with { Method = Fallback, OwnModel = own });
    }

    private static Method MethodThatSuits(IDenoiser? denoiser, IModel? model)
    {
        if ((denoiser?.Channels ?? model?.Contract.Channels) == AnalysisOperator.Identity.Components())
        {
            return Method.Dpir;
        }

        var isPlain = denoiser is not null || (model is not null && !UnrolledPrior.IsUnrolled(model));
        return isPlain ? Method.ApnpHqs : Method.ApnpFast;
    }

    private static Prior Create(PriorRequest request)
    {
        try
        {
            return Methods.Of(request.Method).CreatePrior(request);
        }
        catch (Exception error) when (request.OwnModel is not null && IsBadMetadata(error))
        {
            throw new InvalidModelException(
                $"{request.Options.ModelPath}: the constants or the schedule in its metadata cannot be read "
                    + $"({error.Message})",
                error
            );
        }
    }

    internal static bool IsBadMetadata(Exception error) =>
        error
            is JsonException
                or FormatException
                or KeyNotFoundException
                or InvalidOperationException
                or IndexOutOfRangeException;

    private void CheckComponents(int? components)
    {
        if (components is null || components == Splitting.Operator.Components())
        {
            return;
        }

        if (components is not (1 or 2))
        {
            throw new InvalidModelException($"{request.Options.ModelPath} estimates PSFs, and is no prior");
        }

        var isImagePrior = Splitting.Operator == AnalysisOperator.Gradient;
        var kind = isImagePrior ? "an image prior (2 channels in, 1 out)" : "a gradient prior (3 channels in, 2 out)";
        var methods = isImagePrior ? "dpir or pnp-admm" : "apnp-hqs or apnp-admm";
        throw new InvalidModelException(
            $"{request.Options.ModelPath ?? "the denoiser"} is {kind}, the wrong channels for "
                + $"{request.Method.Name()}; use it with {methods}"
        );
    }
}
