using Apnp.Cli.Commands;
using Apnp.Images;

namespace Apnp.Native;

/// <summary>One call's mask, progress, cancellation and report.</summary>
internal sealed unsafe class CallContext : IProgress<double>
{
    private readonly NativeCall call;
    private readonly NativeReport* report;
    private readonly CancellationTokenSource? token;

    /// <summary>Checks both now, so that no work is lost to a wrong one.</summary>
    public CallContext(NativeCall* call, NativeReport* report)
    {
        ThreadState.LastPsf = null;
        this.call = Arguments.Sized(call, "call");
        this.report = report;
        token = this.call.Token == 0 ? null : Handles.Get<CancellationTokenSource>(this.call.Token, "token");
        _ = report is null ? 0 : Arguments.SizeOf(report, "report");
    }

    public CancellationToken Cancellation => token?.Token ?? default;

    public IProgress<double>? Progress => call.Progress is null ? null : this;

    public ReadOnlySpan<PixelState> Mask(int width, int height)
    {
        var mask = call.Mask is null ? [] : new ReadOnlySpan<byte>(call.Mask, width * height);
        return mask.ContainsAnyExceptInRange((byte)PixelState.Known, (byte)PixelState.Filled)
            ? throw new InvalidPictureException("the mask has a value other than 0, 1 and 2")
            : new ReadOnlySpan<PixelState>(call.Mask, mask.Length);
    }

    public ImageView? MaskView(IPages source) =>
        ImageView.OfMask(Mask(source.Size.Width, source.Size.Height), source.Size.Width, source.Size.Height);

    /// <summary>The last report comes when the result is as good as written, so it can no longer cancel.</summary>
    public void Report(double value)
    {
        if (call.Progress(call.User, value) != 0 && value < 1)
        {
            throw new OperationCanceledException("the progress callback cancelled the call");
        }
    }

    /// <summary>Keeps the PSF for the thread, and fills the caller's report if there is one.</summary>
    public void Finish(Restoration restoration, FrameReport? frame = null, bool isFromRestorer = false)
    {
        ThreadState.LastPsf = restoration.Psf;
        if (report is null)
        {
            return;
        }

        var (solved, estimate) = (restoration.Report, restoration.Estimate);
        var hasRun = solved.Elapsed > TimeSpan.Zero;
        *report = new NativeReport
        {
            Size = report->Size,
            Outcome = frame?.Outcome ?? (restoration.IsUnchanged ? FrameOutcome.NoPsf : FrameOutcome.Restored),
            Method = ThreadState.Text(hasRun ? solved.Method.Name() : null),
            Fit = ThreadState.Text(Flags.Name(hasRun ? solved.Fit : Fit.Unchecked)),
            Warnings = ThreadState.Text(string.Join('\n', restoration.Warnings)),
            Notes = ThreadState.Text(string.Join('\n', restoration.Notes)),
            Reason = ThreadState.Text(estimate?.Reason),
            Spec = ThreadState.Text(estimate?.Spec),
            Seconds = (solved.Elapsed + (estimate?.Elapsed ?? default)).TotalSeconds,
            Confidence = estimate?.Confidence ?? 0,
            Noise = solved.Noise.Level,
            HeldBack = solved.HeldBack,
            White = restoration.White,
            Gain = restoration.Detector?.Gain ?? 0,
            Offset = restoration.Detector?.Offset ?? 0,
            ReadNoise = restoration.Detector?.ReadNoise ?? 0,
            Iterations = restoration.Iterations ?? 0,
            StartsShot = frame is { StartsShot: true } ? 1 : 0,
            Calibration = isFromRestorer && hasRun ? CalibrationBytes.Of(restoration.Calibration) : default,
        };
    }
}
