namespace Apnp.Estimation;

/// <summary>Counts the pixels that have gone through a network, for progress, and is where an estimate is cancelled.</summary>
internal sealed class PassCounter(IProgress<double>? progress, CancellationToken cancellation)
{
    private double done;

    /// <summary>The pixels that are expected in all. An estimate may need fewer or more.</summary>
    public double Expected { get; set; }

    public void BeforePass(int pixels)
    {
        progress?.Report(Math.Min(done / Expected, 1));
        cancellation.ThrowIfCancellationRequested();
        done += pixels;
    }
}
