using System.Text.Json;
using Apnp.Interop;

namespace Apnp.Solving;

/// <summary>A method made definite: its model, and its schedules for brightness and for chroma.</summary>
internal sealed record Recipe(Variant Variant, IModel? Model, Schedule Luma, Schedule Chroma)
{
    private const int TrainedScale = 4;
    private const int TrainedSpan = 51;
    private const float TrainedNoise = 26;

    /// <summary>The method that the options mean, before any handover.</summary>
    public static Method Choose(PlanOptions options, ModelStore models)
    {
        var model = options.ModelPath is null ? null : models.Open(options.ModelPath);
        var channels = options.Denoiser?.Channels ?? model?.Contract.Channels;
        var method = options.Method
            ?? (
                channels == 1 ? Method.Dpir
                : IsPlain(options, model) ? Method.ApnpHqs
                : Method.ApnpFast
            );
        if (channels is not null && channels != Variant.Of(method).Channels)
        {
            var (has, methods) =
                channels == 1
                    ? ("an image prior (2 channels in, 1 out)", "dpir or pnp-admm")
                    : ("a gradient prior (3 channels in, 2 out)", "apnp-hqs or apnp-admm");
            throw new InvalidModelException(
                $"{options.ModelPath ?? "the denoiser"} is {has}, the wrong channels for {method.Name()}; use it with {methods}"
            );
        }

        return method;
    }

    /// <summary>Why apnp-fast cannot serve these options at all, or null.</summary>
    public static string? Handover(PlanOptions options, ModelStore models) =>
        IsPlain(options, options.ModelPath is null ? null : models.Open(options.ModelPath))
            ? "the model has no learned schedule"
        : options.Iterations is not null || options.Lambda is not null
            ? "its iterations and lambda are learned and cannot be set"
        : options.Scale > TrainedScale ? "it was trained for scales up to 4"
        : null;

    /// <summary>Why apnp-fast cannot serve this frame, or null.</summary>
    public static string? Handover(Psf psf, float noise) =>
        Math.Max(psf.Shape.SpanX, psf.Shape.SpanY) > TrainedSpan
            ? "it was trained for PSFs up to about 50 pixels across"
        : noise > TrainedNoise ? "it was trained for noise levels up to 25"
        : null;

    public static Recipe For(Method method, PlanOptions options, ModelStore models)
    {
        var variant = Variant.Of(method);
        var model = method == Method.Tv || options.Denoiser is not null ? null : ModelFor(variant, options, models);
        try
        {
            if (method == Method.ApnpFast)
            {
                var json = model!.Metadata[LearnedSchedule.MetadataKey];
                return new(
                    variant,
                    model,
                    LearnedSchedule.Read(json, "luma", options.Scale),
                    LearnedSchedule.Read(json, options.ShortensChroma ? "chroma" : "luma", options.Scale)
                );
            }

            var constants = options.Constants ?? Constants.For(variant, model?.Metadata);
            var iterations = options.Iterations ?? variant.Iterations;
            Schedule Steps(int count) =>
                new GeometricSchedule(count, options.Scale, variant.Channels, constants, options.Lambda);
            return new(
                variant,
                model,
                Steps(iterations),
                Steps(options.ShortensChroma ? Math.Max(iterations * 5 / 12, Math.Min(iterations, 4)) : iterations)
            );
        }
        catch (Exception error)
            when (error
                    is JsonException
                        or FormatException
                        or KeyNotFoundException
                        or InvalidOperationException
                        or IndexOutOfRangeException
            )
        {
            throw new InvalidModelException(
                $"{options.ModelPath}: the constants or the schedule in its metadata cannot be read ({error.Message})",
                error
            );
        }
    }

    private static bool IsPlain(PlanOptions options, IModel? model) =>
        options.Denoiser is not null || model?.Metadata.ContainsKey(LearnedSchedule.MetadataKey) == false;

    /// <summary>An unrolled model is no Gaussian denoiser, so a handover from one goes to the built-in prior.</summary>
    private static IModel ModelFor(Variant variant, PlanOptions options, ModelStore models)
    {
        var own = options.ModelPath is null ? null : models.Open(options.ModelPath);
        var isHandover = variant.Method == Method.ApnpHqs && options.Method != Method.ApnpHqs && !IsPlain(options, own);
        var fast = options.EightBit && models.RunsEightBit ? "fast-int8" : "fast";
        return own is not null && !isHandover
            ? own
            : models.BuiltIn(
                variant.Method == Method.ApnpFast ? fast
                : variant.Channels == 2 ? "gradient"
                : "image"
            );
    }
}
