using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Model;

namespace Apnp.Solve.Priors;

/// <summary>A model that was trained through its few steps, together with the schedule in its metadata.</summary>
internal sealed class UnrolledPrior : Prior
{
    private readonly PlanOptions options;
    private readonly IModel model;
    private readonly TrainedRange range;

    public UnrolledPrior(PriorRequest request, string builtIn, string? eightBitBuiltIn)
        : base(request)
    {
        options = request.Options;
        var eightBit = options.EightBit && request.Models.RunsEightBit ? eightBitBuiltIn : null;
        model = request.OwnModel ?? request.Models.BuiltIn(eightBit ?? builtIn);
        IsEightBit = request.OwnModel is null && eightBit is not null;
        range = TrainedRange.Read(model.Metadata);
        var schedules = model.Metadata[LearnedSchedule.MetadataKey];
        Luma = LearnedSchedule.Read(schedules, "luma", options.Scale);
        Chroma = options.ShortensChroma ? LearnedSchedule.Read(schedules, "chroma", options.Scale) : Luma;
    }

    public override Schedule Luma { get; }

    public override Schedule Chroma { get; }

    public override ModelContract Contract => model.Contract;

    public static bool IsUnrolled(IModel model) => model.Metadata.ContainsKey(LearnedSchedule.MetadataKey);

    /// <summary>Why no unrolled prior can serve these options, or null.</summary>
    public static string? ReasonToFallBack(PriorRequest request)
    {
        var options = request.Options;
        if (options.Denoiser is not null || (request.OwnModel is { } own && !IsUnrolled(own)))
        {
            return "the model has no learned schedule";
        }

        if (options.Iterations is not null || options.Lambda is not null)
        {
            return "its iterations and lambda are learned and cannot be set";
        }

        return null;
    }

    public override string? ReasonToFallBack(Psf psf, float noise) =>
        options.DisabledGuards.Allow(Guards.Fallback) ? range.ReasonToFallBack(options.Scale, psf, noise) : null;

    public override IBoundDenoiser Bind(IBackend device, Workspace workspace, int planes) =>
        model.Bind(device, workspace, planes, options.TileSize);
}
