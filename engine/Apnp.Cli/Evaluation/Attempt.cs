using Apnp.Imaging;

namespace Apnp.Cli.Evaluation;

/// <summary>A problem's result, and the parts of it and of the sharp picture that are compared.</summary>
/// <param name="Restored">The whole result.</param>
/// <param name="Scored">The result without its border, and aligned if the run was blind.</param>
/// <param name="Reference">The same part of the sharp picture.</param>
/// <param name="RanAs">The method that ran, or "unchanged".</param>
/// <param name="Elapsed">Estimating and restoring.</param>
internal sealed record Attempt(Grey Restored, Grey Scored, Grey Reference, string RanAs, TimeSpan Elapsed)
{
    public const string Unchanged = "unchanged";

    public double Psnr => Metrics.Psnr(Scored, Reference);
    public double Ssim => Metrics.Ssim(Scored, Reference);

    /// <summary>Told the PSF and the noise level, as in the paper.</summary>
    public static Attempt Told(Degraded problem, PlanCache plans, PlanOptions options)
    {
        var (restored, report) = Protocol.Solve(problem, plans, options);
        var reference = problem.Sharp.WithoutBorder(problem.Scale);
        return new(restored, restored.WithoutBorder(problem.Scale), reference, report.Method.Name(), report.Elapsed);
    }

    /// <summary>As restore would treat a file of the observed picture, with these settings.</summary>
    public static Attempt AsAFile(Degraded problem, Engine engine, RestoreSettings settings)
    {
        var observed = problem.Observed.InEightBits();
        var picture = new Picture(
            observed.Width,
            observed.Height,
            1,
            Array.ConvertAll(observed.Values, value => (byte)value)
        );
        using var restorer = new FileRestorer(engine, settings);
        var (result, outcome) = restorer.Restore(picture, progress: null, CancellationToken.None);

        var restored = new Grey(result.Plane(0, 0), result.Width);
        return new(
            restored,
            Alignment.Align(restored, problem.Sharp),
            problem.Sharp.WithoutBorder(Alignment.Border),
            outcome.IsUnchanged ? Unchanged : outcome.Method.Name(),
            outcome.Estimates.Aggregate(outcome.Elapsed, (sum, estimate) => sum + estimate.Elapsed)
        );
    }
}
