namespace Apnp.Measure.Psfs;

/// <summary>
/// Counts the pixels that have gone through a network, for progress, and is where an estimate is cancelled.
/// </summary>
internal sealed class PassCounter(IProgress<double>? progress, CancellationToken cancellation)
{
    private double done;
    private double? expected;

    /// <summary>Sets the pixels that are expected in all, once. An estimate may need fewer or more.</summary>
    public void Expect(double pixels) => expected ??= pixels;

    public void BeforePass(int pixels)
    {
        progress?.Report(Math.Min(done / expected ?? 0, 1));
        cancellation.ThrowIfCancellationRequested();
        done += pixels;
    }
}
