using System.Diagnostics;
using Apnp.Kernels;

namespace Apnp.Solving;

/// <summary>Follows a frame: times its steps, reports progress, and stops it when it is cancelled.</summary>
internal sealed class Tracker
{
    private IProgress<double>? progress;
    private CancellationToken cancellation;
    private Workspace? waitsFor;
    private int passes;
    private int passesDone;
    private long stepStarted;

    public Tracker() => PartDone = share => Report(passesDone + share);

    /// <summary>Takes the share of the current denoiser pass that is done.</summary>
    public Action<double> PartDone { get; }

    public TimeSpan Denoiser { get; private set; }
    public TimeSpan Fft { get; private set; }

    public void StartFrame(
        int denoiserPasses,
        Workspace? waitAfterSteps,
        IProgress<double>? listener,
        CancellationToken token
    )
    {
        (passes, passesDone, waitsFor, progress, cancellation) = (denoiserPasses, 0, waitAfterSteps, listener, token);
        Denoiser = Fft = TimeSpan.Zero;
    }

    public void StartStep()
    {
        cancellation.ThrowIfCancellationRequested();
        waitsFor?.Wait();
        stepStarted = Stopwatch.GetTimestamp();
    }

    public void EndSolve() => Fft += StepTime();

    public void EndDenoise()
    {
        Denoiser += StepTime();
        Report(++passesDone);
    }

    private TimeSpan StepTime()
    {
        waitsFor?.Wait();
        return Stopwatch.GetElapsedTime(stepStarted);
    }

    private void Report(double done)
    {
        progress?.Report(done / passes);
        cancellation.ThrowIfCancellationRequested();
    }
}
