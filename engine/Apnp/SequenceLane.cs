using System.Drawing;
using Apnp.Images;
using Apnp.Pipeline;
using Apnp.Solve;

namespace Apnp;

/// <summary>The plans for one of a sequence's frames in flight.</summary>
internal sealed class SequenceLane : IDisposable
{
    private readonly Engine engine;
    private readonly PlanOptions options;
    private readonly Size? subsampling;

    // One for each field. A progressive frame is one field.
    private readonly Plan?[] plans;
    private readonly ChromaSolver?[] chroma;

    /// <param name="engine">The lane's own, or the caller's.</param>
    /// <param name="options">For the main plane.</param>
    /// <param name="fields">The size of each.</param>
    /// <param name="subsampling">Of U and V, or null if there are none.</param>
    /// <param name="psf">Of a field: the stated one, or any, so that a wrong option is refused at once.</param>
    public SequenceLane(Engine engine, PlanOptions options, Size[] fields, Size? subsampling, Psf psf)
    {
        (this.engine, this.options, this.subsampling) = (engine, options, subsampling);
        plans = new Plan?[fields.Length];
        chroma = new ChromaSolver?[fields.Length];
        try
        {
            for (var field = 0; field < fields.Length; field++)
            {
                plans[field] = engine.Plan(fields[field].Width, fields[field].Height, psf, options);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Device Device => plans[0]!.Device;

    /// <summary>Restores one field, or a progressive frame, whose turn to be measured it is.</summary>
    public Report Restore(
        int field,
        in Job job,
        in VideoPlanes source,
        in VideoPlanes destination,
        Psf psf,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        var (plan, turn) = (plans[field]!, job.Turn!);
        if (plan.Psf != psf)
        {
            plan.SetPsf(psf, keepsLargerGrid: false); // a larger one would make a result depend on the lane's past
        }

        var report = plan.Run(job, destination.Main, progress, cancellation);
        if (source is not { U: { Height: > 0 } u, V: { } v })
        {
            return report;
        }

        if (turn.PassesThrough)
        {
            u.CopyTo(destination.U!.Value);
            v.CopyTo(destination.V!.Value);
            return report;
        }

        if (chroma[field]?.Psf != psf)
        {
            chroma[field]?.Dispose();
            chroma[field] = null;
            chroma[field] = new ChromaSolver(
                new(u.Width, u.Height),
                subsampling!.Value,
                psf,
                options,
                engine.Backend.Workers
            );
        }

        chroma[field]!.Restore(u, destination.U!.Value, report.Noise.Level, turn.Strengths.Luma);
        chroma[field]!.Restore(v, destination.V!.Value, report.Noise.Level, turn.Strengths.Luma);
        return report;
    }

    public void Dispose()
    {
        Array.ForEach(plans, plan => plan?.Dispose());
        Array.ForEach(chroma, solver => solver?.Dispose());
    }
}
